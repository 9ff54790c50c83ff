(** Bipartite multigraphs, and König's theorem.
    An edge is a flow's number with a number for the copy. [tip side e] is its sender if [side] is
    true, and otherwise its receiver. *)

From Coflow Require Export Sums.

Notation edge := (nat * nat)%type.

Section Graph.
Variable tip : bool -> edge -> Z.
Implicit Types (es : list edge) (c : edge -> nat).

(** The edges at a port. *)
Definition star es side p := filter (fun e => same (tip side e) p) es.

Lemma in_star es side p e : In e (star es side p) <-> In e es /\ tip side e = p.
Proof. unfold star. now rewrite filter_In, same_true. Qed.

Lemma star_filter test es side p : star (filter test es) side p = filter test (star es side p).
Proof.
  unfold star. induction es as [|e es IH]; simpl; [easy|].
  destruct (test e) eqn:E, (same (tip side e) p) eqn:F; simpl; now rewrite ?E, ?F, IH.
Qed.

(** Edges that meet have different colours. *)
Definition proper es c :=
  forall side e e', In e es -> In e' es -> tip side e = tip side e' -> c e = c e' -> e = e'.

Definition misses es c side p colour := forall e, In e es -> tip side e = p -> c e <> colour.

Definition recolour c e colour := fun e' => if same e e' then colour else c e'.

Definition without (e : edge) es := filter (fun e' => negb (same e e')) es.

Lemma in_without e e' es : In e' (without e es) <-> In e' es /\ e <> e'.
Proof. unfold without. rewrite filter_In. destruct (same_spec e e'); simpl; intuition easy. Qed.

Lemma without_shorter e es : In e es -> (length (without e es) < length es)%nat.
Proof.
  intros He. apply of_nat_lt. unfold without.
  rewrite <- sum_count, <- (Qmult_1_r (of_nat _)), <- sum_const.
  apply (sum_lt _ _ _ e); [intros; apply one_if_range | easy | now rewrite same_refl].
Qed.

Lemma edges_ind (P : list edge -> Prop) :
  (forall es, (forall e, In e es -> P (without e es)) -> P es) -> forall es, P es.
Proof.
  intros H es. induction es as [es IH] using (induction_ltof1 _ (@length edge)).
  apply H. intros e He. now apply IH, without_shorter.
Qed.

Lemma proper_add es c e colour :
  proper (without e es) c -> (forall side, misses (without e es) c side (tip side e) colour) ->
  proper es (recolour c e colour).
Proof.
  intros Hc Hfree side e1 e2 H1 H2 Htip. unfold recolour.
  destruct (same_spec e e1) as [E1|], (same_spec e e2) as [E2|]; intros E.
  - congruence.
  - destruct (Hfree side e2); [now apply in_without | congruence..].
  - destruct (Hfree side e1); [now apply in_without | congruence..].
  - apply (Hc side); now try apply in_without.
Qed.

(** Kempe's exchange. A port that misses [b] can be made to miss [a], and no port across that missed
    [a] gets it. The induction walks along the path that alternates between the two colours. *)
Lemma exchange es : forall c side p a b, a <> b -> proper es c -> misses es c side p b ->
  exists c', proper es c' /\ misses es c' side p a /\
    (forall e, c' e = c e \/ (c e = a /\ c' e = b) \/ (c e = b /\ c' e = a)) /\
    (forall q, misses es c (negb side) q a -> misses es c' (negb side) q a) /\
    (forall q, q <> p -> misses es c side q b -> misses es c' side q b).
Proof.
  induction es as [es IH] using edges_ind. intros c side p a b Hab Hc Hp.
  destruct (search (star es side p) (fun e => same (c e) a)) as [(e & [He Hep]%in_star & Ha%same_eq)|Hnone].
  2:{ exists c. repeat split; auto. intros e He Hep E. apply (proj2 (same_true _ _)) in E. rewrite Hnone in E; [easy | now apply in_star]. }
  assert (Honly : forall s, misses (without e es) c s (tip s e) a).
  { intros s e' [He' Hne]%in_without ? ?. apply Hne, (Hc s); auto; congruence. }
  assert (Hless : forall s q k, misses es c s q k -> misses (without e es) c s q k).
  { intros s q k H e' []%in_without. now apply H. }
  destruct (IH e He c (negb side) (tip (negb side) e) b a) as (c' & Hc' & Hfar & Hswap & Hnear & Hacross); auto.
  { intros s e1 e2 []%in_without []%in_without. now apply Hc. }
  rewrite negb_involutive in Hnear.
  assert (Hadd : forall s q k, misses (without e es) c' s q k -> (tip s e = q -> b <> k) ->
                               misses es (recolour c' e b) s q k).
  { intros s q k H Hk e' He' Hq. unfold recolour. destruct (same_spec e e') as [<-|]; [auto|].
    apply H; [now apply in_without | easy]. }
  exists (recolour c' e b). repeat split.
  - apply proper_add; [easy|]. intros s.
    assert (s = side \/ s = negb side) as [->| ->] by (destruct s, side; auto); [|easy].
    rewrite Hep. auto.
  - apply Hadd; [|auto]. intros e' He' Hq.
    specialize (Honly side e' He'). specialize (Hless _ _ _ Hp e' He'). specialize (Hswap e'). lia.
  - intros e'. unfold recolour. destruct (same_spec e e') as [<-|]; [auto|]. specialize (Hswap e'). tauto.
  - intros q Hq. apply Hadd; [|auto]. apply Hacross; [|auto]. intros ->. now apply (Hq e).
  - intros q Hne Hq. apply Hadd; [auto | congruence].
Qed.

(** The colours that the other edges take at one end of [e]. *)
Definition taken es c side e := map c (star (without e es) side (tip side e)).

Lemma taken_fewer es c side e : In e es ->
  (length (taken es c side e) < length (star es side (tip side e)))%nat.
Proof.
  intros. unfold taken, without. rewrite map_length, star_filter. now apply without_shorter, in_star.
Qed.

Lemma not_taken es c side e colour :
  ~ In colour (taken es c side e) -> misses (without e es) c side (tip side e) colour.
Proof. intros H e' ? ? <-. now apply H, in_map, in_star. Qed.

Lemma filter_shorter {A} (test : A -> bool) l : (length (filter test l) <= length l)%nat.
Proof. induction l; simpl; [|destruct (test a); simpl]; lia. Qed.

(** König's theorem: if no port has more than [n] edges, then [n] colours suffice. *)
Lemma koenig n es : (forall side p, length (star es side p) <= n)%nat ->
  exists c, proper es c /\ forall e, In e es -> (c e < n)%nat.
Proof.
  induction es as [es IH] using edges_ind. intros Hdegree.
  assert (es = [] \/ exists e, In e es) as [->|(e & He)] by (destruct es; eauto with datatypes).
  { now exists (fun _ => 0%nat). }
  destruct (IH e He) as (c & Hc & Hn).
  { intros side p. unfold without. rewrite star_filter. now rewrite filter_shorter. }
  assert (Hfree : forall side, exists a, (a < n)%nat /\ misses (without e es) c side (tip side e) a).
  { intros side. destruct (pigeonhole (taken es c side e) 0) as (a & ? & ?%not_taken). exists a.
    pose proof (taken_fewer es c side e He). specialize (Hdegree side (tip side e)). split; [lia | easy]. }
  destruct (Hfree true) as (a & Ha & Hsender), (Hfree false) as (b & Hb & Hreceiver).
  assert (exists c', proper (without e es) c' /\ (forall e', In e' (without e es) -> (c' e' < n)%nat) /\
            forall side, misses (without e es) c' side (tip side e) a) as (c' & Hc' & Hn' & Hboth).
  { destruct (Nat.eq_dec a b) as [<-|Hab]; [exists c; repeat split; auto; now intros []|].
    destruct (exchange _ c false _ a b Hab Hc Hreceiver) as (c' & ? & ? & Hswap & Hacross & _).
    exists c'. repeat split; [easy | | intros []; [now apply Hacross | easy]].
    intros e' ?%Hn. specialize (Hswap e'). lia. }
  exists (recolour c' e a). split; [now apply proper_add|].
  intros e' He'. unfold recolour. destruct (same_spec e e'); [easy | now apply Hn', in_without].
Qed.
End Graph.

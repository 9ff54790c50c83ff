(** An instance as a multigraph of unit edges, and a slot for each edge as a schedule. *)

From Coflow Require Export Fluid Graph.

(** Some valid schedule ends each coflow [j] at a time with the property [P j]. *)
Definition schedulable (I : instance) (P : nat -> Q -> Prop) : Prop :=
  exists s, valid I s /\ forall j, In j (coflow_ids I) -> P j (inject_Z (completion I s j)).

Lemma schedulable_weaken I (P P' : nat -> Q -> Prop) :
  schedulable I P -> (forall j t, In j (coflow_ids I) -> P j t -> P' j t) -> schedulable I P'.
Proof. intros (s & ? & ?) ?. exists s. auto. Qed.

(** A coflow's completion time is one of its slots, and the last. *)
Lemma completion_spec I s j : well_formed I -> valid I s -> In j (coflow_ids I) ->
  (exists f, In f (flow_ids I) /\ owner (flow_at I f) = j /\ In (completion I s j) (s f)) /\
  forall f t, In f (flow_ids I) -> owner (flow_at I f) = j -> In t (s f) -> (t <= completion I s j)%Z.
Proof.
  intros HI Hs Hj. unfold completion. set (l := flat_map s _).
  assert (Hl : forall t, In t l <-> exists f, In f (flow_ids I) /\ owner (flow_at I f) = j /\ In t (s f)).
  { intros t. unfold l, flows_of. rewrite in_flat_map. setoid_rewrite in_flows_with.
    setoid_rewrite Nat.eqb_eq. now setoid_rewrite and_assoc. }
  assert (Hlast : forall t, In t l -> (t <= fold_right Z.max 0 l)%Z).
  { clear. induction l; simpl; [easy|]. intros t [|?%IHl]; lia. }
  split; [apply Hl | intros; apply Hlast, Hl; eauto].
  assert (fold_right Z.max 0%Z l = 0%Z \/ In (fold_right Z.max 0%Z l) l) as [E|]; [| |easy].
  { clear. induction l as [|a l]; simpl; [auto|]. destruct (Z.max_dec a (fold_right Z.max 0%Z l)) as [-> | ->]; tauto. }
  exfalso. destruct (some_flow I HI j Hj) as (f & Hf & Hown).
  pose proof (all_sent I s Hs f Hf) as Hsize. pose proof (size_positive I HI f Hf).
  destruct (s f) as [|t] eqn:Ef; [simpl in Hsize; lia|]. assert (Ht : In t (s f)) by (rewrite Ef; now left).
  pose proof (none_early I s Hs f t Hf Ht). pose proof (release_of_nonneg I HI f Hf).
  specialize (Hlast t ltac:(apply Hl; eauto)). lia.
Qed.

Section Edges.
Variable I : instance.
Hypothesis I_ok : well_formed I.

Definition copies (f : nat) : list nat := seq 0 (Z.to_nat (size (flow_at I f))).
Definition edges : list edge := pairs (flow_ids I) copies.
Definition tip (side : bool) (e : edge) : Z := (if side then sender else receiver) (flow_at I (fst e)).
Definition coflow_of (e : edge) : nat := owner (flow_at I (fst e)).

Lemma edges_distinct : NoDup edges.
Proof. apply NoDup_pairs; intros; apply seq_NoDup. Qed.

Lemma edge_flow e : In e edges -> In (fst e) (flow_ids I).
Proof. destruct e. now intros []%in_pairs. Qed.

Lemma edge_coflow e : In e edges -> In (coflow_of e) (coflow_ids I).
Proof. intros. now apply I_ok, edge_flow. Qed.

Lemma sum_star side p (amount : nat -> Q) :
  ∑ e ∈ star tip edges side p, amount (fst e) == ∑ f ∈ flows_at I side p, inject_Z (size (flow_at I f)) * amount f.
Proof.
  assert (flows_at I side p = filter (fun f => same (tip side (f, 0%nat)) p) (flow_ids I)) as ->.
  { destruct side; apply filter_ext; intros f; apply eq_true_iff_eq; now rewrite same_true, Z.eqb_eq. }
  unfold star, edges. rewrite !sum_filter, sum_pairs. apply sum_eq. intros f Hf%(size_positive I I_ok).
  unfold tip, copies. simpl. rewrite sum_const, seq_length, of_nat_Z by lia. ring.
Qed.

(** A port has at most [k] edges that are due before [k + 1], since the fluid sends them all by then. *)
Lemma few_due C k side p : can_meet I C ->
  (length (filter (fun e => below (C (coflow_of e)) (of_nat k + 1)) (star tip edges side p)) <= k)%nat.
Proof.
  intros HC. set (due := filter _ _). destruct (list_eq_dec decide due []) as [->|Hsome]; [simpl; lia|].
  destruct (least due (fun e => - C (coflow_of e)) Hsome) as (e0 & [[He0 _]%in_star Hc%below_true]%filter_In & Hlast).
  pose proof (deadline_at_least_1 I I_ok C _ HC (edge_coflow e0 He0)). set (c := C (coflow_of e0)) in *.
  destruct HC as (F & [Hrelease Hgrows Hport] & Hdone). specialize (Hport side p 0 c ltac:(lra)).
  rewrite <- (sum_star side p (fun f => F f c - F f 0)) in Hport.
  apply Nat.lt_succ_r, of_nat_lt. rewrite of_nat_S. apply Qle_lt_trans with (c - 0); [|lra].
  unfold due. rewrite <- sum_count. eapply Qle_trans; [apply sum_le | exact Hport]. intros e He. cbv beta.
  assert (Hf : In (fst e) (flow_ids I)) by now apply in_star in He as [?%edge_flow].
  destruct (below (C (coflow_of e)) _) eqn:E; simpl.
  - specialize (Hlast e ltac:(now apply filter_In)). rewrite (Hdone _ c), (Hrelease _ 0); auto; [lra | |].
    + rewrite <- (Zle_Qle 0). now apply release_of_nonneg.
    + fold (coflow_of e). lra.
  - specialize (Hgrows _ 0 c Hf). lra.
Qed.

(** Slots for the edges make a schedule, if edges that meet get different ones and none is early. *)
Lemma schedule_of (slot : edge -> nat) (P : nat -> Q -> Prop) : proper tip edges slot ->
  (forall e, In e edges -> (release_of I (fst e) < Z.of_nat (slot e))%Z /\ P (coflow_of e) (of_nat (slot e))) ->
  schedulable I P.
Proof.
  intros Hproper Hslot. set (s := fun f => map (fun u => Z.of_nat (slot (f, u))) (copies f)).
  assert (Hs : forall f t, In f (flow_ids I) -> In t (s f) -> exists u, In (f, u) edges /\ t = Z.of_nat (slot (f, u))).
  { intros f t Hf (u & <- & Hu)%in_map_iff. exists u. split; [now apply in_pairs | easy]. }
  assert (Hvalid : valid I s).
  { split.
    - intros f Hf%(size_positive I I_ok). unfold s, copies. rewrite map_length, seq_length. lia.
    - intros f Hf. apply NoDup_map_in; [apply seq_NoDup|]. intros u v Hu Hv E%Nat2Z.inj.
      apply (Hproper true) in E; [congruence | now apply in_pairs.. | easy].
    - intros f t Hf (u & He & ->)%Hs; [now apply (Hslot (f, u)) | easy].
    - intros f g t Hf Hg Hne Ht Ht'. destruct (Hs f t Hf Ht) as (u & Hu & ->), (Hs g _ Hg Ht') as (v & Hv & E%Nat2Z.inj).
      split; intros Hmeet; [apply (Hproper true) in E | apply (Hproper false) in E]; auto; congruence. }
  exists s. split; [easy|]. intros j Hj.
  destruct (completion_spec I s j I_ok Hvalid Hj) as [(f & Hf & <- & Hin) _].
  destruct (Hs f _ Hf Hin) as (u & He & ->). now apply (Hslot (f, u)).
Qed.
End Edges.

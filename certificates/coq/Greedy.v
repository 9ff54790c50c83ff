(** Greedy: take the edges in the order of their deadlines, and give each a free slot soon after its release. *)

From Coflow Require Import Edges.

(** Let an edge of rank k meet at most k edges of rank up to k at each end, itself included. When its
    turn comes, the others block at most 2k − 2 slots. *)
Lemma first_fit tip (rank ready : edge -> nat) es :
  (forall k side p, length (filter (fun e => rank e <=? k) (star tip es side p)) <= k)%nat ->
  exists slot, proper tip es slot /\ forall e, In e es -> (ready e < slot e < ready e + 2 * rank e)%nat.
Proof.
  induction es as [es IH] using edges_ind. intros Hfew.
  destruct (list_eq_dec decide es []) as [->|Hsome]; [now exists (fun _ => 0%nat)|].
  destruct (least es (fun e => - of_nat (rank e)) Hsome) as (e & He & Hlast).
  destruct (IH e He) as (slot & Hproper & Hslot).
  { intros k side p. apply Nat.le_trans with (2 := Hfew k side p). unfold without. rewrite star_filter.
    apply of_nat_le. rewrite <- !sum_count, sum_filter. apply sum_le. intros e' _.
    destruct (negb _), (_ <=? _)%nat; simpl; lra. }
  assert (Htaken : forall side, (length (taken tip es slot side e) < rank e)%nat).
  { intros side. eapply Nat.lt_le_trans; [now apply taken_fewer|].
    apply Nat.le_trans with (2 := Hfew (rank e) side (tip side e)).
    apply of_nat_le. rewrite <- sum_count, <- (Qmult_1_r (of_nat _)), <- sum_const. apply sum_le.
    intros e' [?%Hlast _]%in_star. rewrite leb_correct; [apply Qle_refl | apply of_nat_le; lra]. }
  destruct (pigeonhole (taken tip es slot true e ++ taken tip es slot false e) (S (ready e))) as (t & Ht & Hfree).
  rewrite app_length in Ht. rewrite in_app_iff in Hfree. exists (recolour slot e t). split.
  - apply proper_add; [easy|]. intros []; apply not_taken; tauto.
  - intros e' He'. unfold recolour. destruct (same_spec e e') as [<-|]; [|now apply Hslot, in_without].
    pose proof (Htaken true). pose proof (Htaken false). lia.
Qed.

Lemma greedy I C : well_formed I -> can_meet I C ->
  schedulable I (fun j t => t <= inject_Z (release (coflow_at I j)) + 2 * C j - 1).
Proof.
  intros HI HC. set (rank := fun e => floor (C (coflow_of I e))).
  assert (Hrank : forall e, In e (edges I) -> of_nat (rank e) <= C (coflow_of I e) < of_nat (rank e) + 1).
  { intros e He. apply floor_spec. pose proof (deadline_at_least_1 I HI C _ HC (edge_coflow I HI e He)). lra. }
  destruct (first_fit (tip I) rank (fun e => Z.to_nat (release_of I (fst e))) (edges I)) as (slot & Hproper & Hslot).
  { intros k side p. apply Nat.le_trans with (2 := few_due I HI C k side p HC). apply filter_le.
    intros e [?%Hrank _]%in_star ?%Nat.leb_le%of_nat_le. apply below_true. lra. }
  apply (schedule_of I HI slot); [easy|]. intros e He. destruct (Hslot e He) as [? Hsoon%of_nat_gap]. split; [lia|].
  rewrite of_nat_add, of_nat_mul, of_nat_Z in Hsoon by auto using release_of_nonneg, edge_flow.
  change (of_nat 2) with 2 in Hsoon. specialize (Hrank e He). unfold release_of, coflow_of in *. lra.
Qed.

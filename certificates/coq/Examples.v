(** The statements are not empty: their hypotheses can be met, [valid] rejects what it should, and
    [rounds_within c] is false if c is too small. *)

From Coq Require Import Lia Lqa.
From Coflow Require Import DelayDefinitions Theorems DelayTheorems.
From Coflow Require Mix ShavedMix BestMixes.

(** Splits each hypothesis [In a l], for a list that can be computed, into its cases. *)
Ltac cases :=
  repeat match goal with H : In _ _ |- _ => vm_compute in H; decompose [or False] H; clear H; subst end.

Ltac by_cases := intros; cases; vm_compute; intuition congruence.

(** * Three coflows, each two of which share a port *)

Definition triangle : instance :=
  Instance [Coflow 1 0; Coflow 1 0; Coflow 1 0] [Flow 0 0 0 1; Flow 1 0 1 1; Flow 2 1 0 1; Flow 2 2 1 1].

(** Half of everything in each of the slots 1 and 2. *)
Definition halves (_ _ : nat) : Q := 1 # 2.

Theorem triangle_meets_hypotheses :
  well_formed triangle /\ no_release_dates triangle /\
  lp_feasible triangle 2 halves halves /\ lp_value triangle 2 halves == 9 # 2.
Proof.
  split; [split; by_cases|]. split; [intros j; by_cases|]. split; [|easy]. split; try by_cases.
  - intros f t ? ?. cases; vm_compute; intuition congruence.
  - intros [|[[]|[]|]|] t _; easy.
  - intros [|[]|] t _; easy.
Qed.

Theorem triangle_costs_5 : forall s, valid triangle s -> 5 <= cost triangle s.
Proof.
  intros s [Hsent _ Hearly Hmatching].
  assert (Hone : forall f, In f (flow_ids triangle) -> exists t, s f = [t] /\ (0 < t)%Z).
  { intros f Hf. specialize (Hsent f Hf). specialize (fun t => Hearly f t Hf).
    assert (size (flow_at triangle f) = 1%Z /\ release_of triangle f = 0%Z) as [E <-] by now cases.
    destruct (s f) as [|t []]; cbn [length] in Hsent; [lia | eauto with datatypes | lia]. }
  destruct (Hone 0%nat) as (a & Ea & ?), (Hone 1%nat) as (b & Eb & ?), (Hone 2%nat) as (c & Ec & ?),
    (Hone 3%nat) as (d & Ed & ?); [simpl; auto..|].
  pose proof (Hmatching 0 1 a)%nat as Hab. pose proof (Hmatching 0 2 a)%nat as Hac. pose proof (Hmatching 1 3 b)%nat as Hbd.
  unfold cost, completion. cbn -[Qplus Qmult inject_Z Z.max]. rewrite Ea, Eb, Ec, Ed in *. simpl in Hab, Hac, Hbd.
  rewrite !Qmult_1_l, Qplus_0_r, <- !inject_Z_plus, <- (Zle_Qle 5). simpl. lia.
Qed.

Theorem no_ratio_below_10_9 : forall c, rounds_within c triangle -> 10 # 9 <= c.
Proof.
  intros c H. destruct triangle_meets_hypotheses as (_ & _ & Hpoint & Hvalue).
  destruct (H _ _ _ Hpoint) as (s & ?%triangle_costs_5 & Hcost). rewrite Hvalue in Hcost. lra.
Qed.

Theorem triangle_has_deadlines : exists C, can_meet triangle C.
Proof.
  destruct triangle_meets_hypotheses as (Hok & _ & Hpoint & _).
  destruct (deadline_lemma _ _ _ _ Hok Hpoint) as (C & ? & _). eauto.
Qed.

(** * One valid schedule, and five that differ from it in one flow *)

Definition late : instance := Instance [Coflow 1 0; Coflow 3 2] [Flow 0 0 0 2; Flow 1 0 1 1; Flow 1 1 0 1].

Definition table (rows : list (list Z)) : schedule := fun f => nth f rows [].

Theorem late_is_scheduled :
  well_formed late /\ valid late (table [[1; 4]; [3]; [3]]%Z) /\ cost late (table [[1; 4]; [3]; [3]]%Z) == 13.
Proof.
  split; [split; by_cases|]. split; [split | easy].
  - by_cases.
  - intros. cases; repeat constructor; simpl; lia.
  - intros f t Hf. cases; by_cases.
  - intros f g t Hf Hg. cases; simpl; lia.
Qed.

Theorem rejects_missing_unit : ~ valid late (table [[1]; [3]; [3]]%Z).
Proof. intros H. discriminate (all_sent _ _ H 0%nat). now left. Qed.

Theorem rejects_two_units_at_once : ~ valid late (table [[1; 1]; [3]; [3]]%Z).
Proof. intros H. assert (NoDup [1; 1]%Z) as [[] _]%NoDup_cons_iff by (apply (one_per_slot _ _ H 0%nat); now left). now left. Qed.

Theorem rejects_early_unit : ~ valid late (table [[1; 4]; [2]; [3]]%Z).
Proof. intros H. discriminate (none_early _ _ H 1%nat 2%Z); simpl; auto. Qed.

Theorem rejects_busy_sender : ~ valid late (table [[1; 4]; [4]; [3]]%Z).
Proof. intros H. destruct (matching _ _ H 0%nat 1%nat 4%Z); simpl; auto. Qed.

Theorem rejects_busy_receiver : ~ valid late (table [[1; 4]; [3]; [4]]%Z).
Proof. intros H. destruct (matching _ _ H 0%nat 2%nat 4%Z); simpl; auto. Qed.

(** * The test for mixes can fail *)

Theorem mixes_give_no_less :
  ShavedMix.proves_shaved 4 BestMixes.best_mix BestMixes.best_shaved 8 3 (2727 # 1000) = false /\
  Mix.proves false BestMixes.unshaved_mix (2761 # 1000) = false /\
  Mix.proves true BestMixes.best_release_mix (3199 # 1000) = false.
Proof. now vm_compute. Qed.

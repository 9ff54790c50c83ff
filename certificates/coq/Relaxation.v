(** The per-coflow LP is a relaxation: each valid schedule is a feasible point of its own cost. *)

From Coflow Require Import Edges.

Lemma sum_indicator (t : Z) T : (0 < t)%Z -> ∑ u ∈ slots T, one_if (same (Z.to_nat t) u) == one_if (t <=? Z.of_nat T)%Z.
Proof.
  intros Ht. destruct (Z.leb_spec t (Z.of_nat T)).
  - rewrite <- (sum_pick (slots T) (fun _ => one_if true) (Z.to_nat t)); [|apply seq_NoDup | apply in_slots; lia].
    apply sum_eq. intros. simpl. ring.
  - apply sum_zero. intros u ?%in_slots. destruct (same_spec (Z.to_nat t) u); [lia | easy].
Qed.

Lemma at_most_one {A} (l : list A) (test : A -> bool) : NoDup l ->
  (forall a b, In a l -> In b l -> test a = true -> test b = true -> a = b) -> ∑ a ∈ l, one_if (test a) <= 1.
Proof.
  intros Hl H. destruct (search l test) as [(a & Ha & E)|Hnone].
  - rewrite (sum_single l _ a Hl Ha); [apply one_if_range|]. intros b Hb Hne.
    destruct (test b) eqn:F; [destruct Hne; auto | easy].
  - rewrite sum_zero; [lra|]. now intros a ->%Hnone.
Qed.

Section Relaxation.
Variables (I : instance) (s : schedule) (T : nat).
Hypotheses (I_ok : well_formed I) (s_ok : valid I s)
           (T_late : forall j, In j (coflow_ids I) -> (completion I s j <= Z.of_nat T)%Z).

Let units f u := ∑ t ∈ s f, one_if (same (Z.to_nat t) u).
Let x f u := units f u / inject_Z (size (flow_at I f)).
Let z j u := one_if (same (Z.to_nat (completion I s j)) u).

Lemma slot_positive f t : In f (flow_ids I) -> In t (s f) -> (0 < t)%Z.
Proof. intros Hf Ht. pose proof (none_early I s s_ok f t Hf Ht). pose proof (release_of_nonneg I I_ok f Hf). lia. Qed.

Lemma completion_positive j : In j (coflow_ids I) -> (0 < completion I s j)%Z.
Proof. intros Hj. destruct (completion_spec I s j I_ok s_ok Hj) as [(f & ? & _ & ?) _]. eauto using slot_positive. Qed.

Lemma share_nonneg f u : In f (flow_ids I) -> 0 <= x f u.
Proof.
  intros ?%(size_at_least_1 I I_ok). apply Qle_shift_div_l; [lra|]. rewrite Qmult_0_l.
  apply sum_nonneg. intros. apply one_if_range.
Qed.

Lemma share_whole f U : In f (flow_ids I) -> (completion I s (owner (flow_at I f)) <= Z.of_nat U)%Z ->
  ∑ u ∈ slots U, x f u == 1.
Proof.
  intros Hf HU. unfold x, units, Qdiv. rewrite sum_scale_r, sum_swap, (sum_eq _ _ (fun _ => 1)).
  - rewrite sum_const. unfold of_nat. rewrite (all_sent I s s_ok f Hf). pose proof (size_at_least_1 I I_ok f Hf). field. lra.
  - intros t Ht. rewrite sum_indicator by eauto using slot_positive. rewrite Zle_imp_le_bool; [easy|].
    apply Z.le_trans with (2 := HU). eapply completion_spec; eauto. now apply I_ok.
Qed.

Lemma share_capacity side p u : ∑ f ∈ flows_at I side p, inject_Z (size (flow_at I f)) * x f u <= 1.
Proof.
  rewrite (sum_eq _ _ (fun f => units f u)).
  2:{ intros f ?%flows_at_listed%(size_at_least_1 I I_ok). unfold x. field. lra. }
  unfold units. rewrite <- (sum_pairs _ s (fun v => one_if (same (Z.to_nat (snd v)) u))). apply at_most_one.
  - apply NoDup_pairs; [destruct side; apply NoDup_filter, seq_NoDup|]. intros f ?%flows_at_listed. now apply s_ok.
  - intros [f t] [g t'] [Hf Ht]%in_pairs [Hg Ht']%in_pairs E%same_eq E'%same_eq. simpl in E, E'.
    pose proof (flows_at_listed _ _ _ _ Hf) as Hf'. pose proof (flows_at_listed _ _ _ _ Hg) as Hg'.
    assert (t' = t) as -> by (apply slot_positive in Ht, Ht'; auto; lia).
    destruct (Nat.eq_dec f g) as [|Hne]; [congruence|]. destruct (matching I s s_ok f g t); auto.
    destruct side; apply in_flows_with in Hf as [_ ?%Z.eqb_eq], Hg as [_ ?%Z.eqb_eq]; congruence.
Qed.

Lemma relaxation : exists x z, lp_feasible I T x z /\ lp_value I T z == cost I s.
Proof.
  exists x, z. split; [split|].
  - auto using share_nonneg.
  - intros. apply one_if_range.
  - intros f Hf. apply share_whole; [easy | now apply T_late, I_ok].
  - intros j Hj. unfold z. now rewrite sum_indicator, Zle_imp_le_bool by auto using completion_positive.
  - intros f u Hf Hu%in_slots Hearly. unfold x, units. rewrite sum_zero; [apply Qmult_0_l|].
    intros t ?%(none_early I s s_ok f t Hf). destruct (same_spec (Z.to_nat t) u); [lia | easy].
  - intros. apply (share_capacity true).
  - intros. apply (share_capacity false).
  - intros f u Hf _. unfold z. rewrite sum_indicator by now apply completion_positive, I_ok.
    destruct (Z.leb_spec (completion I s (owner (flow_at I f))) (Z.of_nat u)).
    + now rewrite share_whole.
    + apply sum_nonneg. auto using share_nonneg.
  - apply sum_eq. intros j Hj. apply Qmult_comp; [easy|]. pose proof (completion_positive j Hj). specialize (T_late j Hj).
    rewrite <- (of_nat_Z (completion I s j)) by lia.
    rewrite <- (sum_pick (slots T) of_nat (Z.to_nat _)); [|apply seq_NoDup | apply in_slots; lia].
    apply sum_eq. intros. apply Qmult_comm.
Qed.
End Relaxation.

(** Every schedule ends some time. *)
Lemma horizon I s : exists T, forall j, In j (coflow_ids I) -> (completion I s j <= Z.of_nat T)%Z.
Proof.
  destruct (bounded (coflow_ids I) (fun j => inject_Z (completion I s j))) as (T & HT).
  exists T. intros j Hj. rewrite Zle_Qle. now apply HT.
Qed.

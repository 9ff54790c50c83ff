(** Two ways to make a fluid: from rates that are constant on pieces of time, and by stretching one. *)

From Coq Require Export Qminmax.
From Coflow Require Export Sums DelayDefinitions.

(** Linear arithmetic with minima in the goal. *)
Ltac lra_min :=
  repeat match goal with |- context [Qmin ?a ?b] => generalize (Q.min_spec a b); generalize (Qmin a b); intros ? ? end;
  lra.

Lemma in_flows_with I test f : In f (flows_with I test) <-> In f (flow_ids I) /\ test (flow_at I f) = true.
Proof. apply filter_In. Qed.

Lemma flows_at_listed I side p f : In f (flows_at I side p) -> In f (flow_ids I).
Proof. destruct side; now intros []%in_flows_with. Qed.

Lemma flow_at_sender I f : In f (flow_ids I) -> In f (flows_at I true (sender (flow_at I f))).
Proof. intros. apply in_flows_with. now rewrite Z.eqb_refl. Qed.

(** The amount sent by time [u], at [rate t] from [D (t − 1)] to [D t]. *)
Definition sent (K : nat) (D rate : nat -> Q) (u : Q) : Q :=
  ∑ t ∈ slots K, rate t * (Qmin u (D t) - Qmin u (D (t - 1)%nat)).

(** Within a unit slot, it lies on the line between two partial sums. *)
Lemma sent_within T rate t part u : (t < T)%nat -> 0 <= part <= 1 -> u == of_nat t + part ->
  sent T of_nat rate u == sum_over (slots t) rate + part * rate (S t).
Proof.
  intros Ht Hpart Hu. unfold sent. induction Ht as [|T Ht IH]; rewrite sum_slots_S.
  - replace (S t - 1)%nat with t by lia. pose proof (of_nat_S t). apply Qplus_comp.
    + apply sum_eq. intros s [H1 H2%of_nat_le]%in_slots. apply of_nat_sub in H1. change (of_nat 1) with 1 in H1.
      rewrite !Q.min_r by lra. nra.
    + rewrite Q.min_l, Q.min_r by lra. nra.
  - rewrite IH. replace (S T - 1)%nat with T by lia. apply of_nat_gap in Ht. pose proof (of_nat_S T).
    rewrite !Q.min_l by lra. ring.
Qed.

Section Fluid.
Variable I : instance.
Hypothesis I_ok : well_formed I.

Lemma size_at_least_1 f : In f (flow_ids I) -> 1 <= inject_Z (size (flow_at I f)).
Proof. intros H%(size_positive I I_ok). rewrite <- (Zle_Qle 1). lia. Qed.

Lemma release_of_nonneg f : In f (flow_ids I) -> (0 <= release_of I f)%Z.
Proof. intros. now apply I_ok, I_ok. Qed.

Lemma some_flow j : In j (coflow_ids I) -> exists f, In f (flow_ids I) /\ owner (flow_at I f) = j.
Proof.
  intros Hj%(coflow_nonempty I I_ok). destruct (flows_of I j) as [|f] eqn:E; [easy|].
  assert (In f (flows_of I j)) as [? ?%Nat.eqb_eq]%in_flows_with by (rewrite E; now left). eauto.
Qed.

(** No flow takes more of a port than all of them together. *)
Lemma one_flow f amount : In f (flow_ids I) -> (forall g, In g (flow_ids I) -> 0 <= amount g) ->
  amount f <= ∑ g ∈ flows_at I true (sender (flow_at I f)), inject_Z (size (flow_at I g)) * amount g.
Proof.
  intros Hf H. eapply Qle_trans; [|apply sum_term; [|now apply flow_at_sender]]; cbv beta.
  - pose proof (size_at_least_1 f Hf). specialize (H f Hf). nra.
  - intros g Hg%flows_at_listed. pose proof (size_at_least_1 g Hg). specialize (H g Hg). nra.
Qed.

Lemma piecewise K D rate :
  (forall t, In t (slots K) -> D (t - 1)%nat <= D t) ->
  (forall f t, In f (flow_ids I) -> In t (slots K) -> 0 <= rate f t) ->
  (forall f t, In f (flow_ids I) -> In t (slots K) -> rate f t == 0 \/ inject_Z (release_of I f) <= D (t - 1)%nat) ->
  (forall side p t, In t (slots K) -> ∑ f ∈ flows_at I side p, inject_Z (size (flow_at I f)) * rate f t <= 1) ->
  fluid I (fun f => sent K D (rate f)).
Proof.
  intros HD Hrate Hrelease Hport.
  set (time := fun u v t => (Qmin v (D t) - Qmin u (D t)) - (Qmin v (D (t - 1)%nat) - Qmin u (D (t - 1)%nat))).
  assert (Htime : forall u v t, u <= v -> In t (slots K) -> 0 <= time u v t).
  { intros u v t ? ?%HD. unfold time. lra_min. }
  assert (Hgain : forall r u v, sent K D r v - sent K D r u == ∑ t ∈ slots K, r t * time u v t).
  { intros. unfold sent, time. rewrite <- sum_sub. apply sum_eq. intros. ring. }
  split.
  - intros f u Hf Hu. apply sum_zero. intros t Ht. destruct (Hrelease f t Hf Ht) as [->|]; [ring|].
    specialize (HD t Ht). rewrite !Q.min_l by lra. ring.
  - intros f u v Hf Huv. apply Qle_minus_iff. rewrite (Hgain (rate f) u v : _ + - _ == _).
    apply sum_nonneg. auto using Qmult_le_0_compat.
  - intros side p u v Huv. apply Qle_trans with (∑ t ∈ slots K, time u v t).
    + setoid_rewrite Hgain. setoid_rewrite <- sum_scale. rewrite sum_swap. apply sum_le. intros t Ht.
      setoid_rewrite Qmult_assoc. rewrite sum_scale_r.
      specialize (Hport side p t Ht). specialize (Htime u v t Huv Ht). nra.
    + unfold time. rewrite (sum_telescope K (fun t => Qmin v (D t) - Qmin u (D t))). lra_min.
Qed.

(** A point of LP I or LP R is a fluid: spread each part evenly over its piece of time. *)
Lemma lp_r_fluid C K D x : lp_r_feasible I C K D x -> can_meet I C.
Proof.
  intros [HD Hx Htotal Hwindow Hport]. set (span := fun t => D t - D (t - 1)%nat).
  assert (Hspan : forall t, In t (slots K) -> span t == 0 /\ / span t == 0 \/ 0 < / span t /\ span t * / span t == 1).
  { intros t Ht%HD. destruct (Qlt_le_dec 0 (span t)); [right; split; [now apply Qinv_lt_0_compat | field; lra]|].
    left. assert (span t == 0) as -> by (unfold span in *; lra). easy. }
  exists (fun f => sent K D (fun t => x f t * / span t)). split; [apply (piecewise K D (fun f t => x f t * / span t))|].
  - easy.
  - intros f t Hf Ht. specialize (Hx f t Hf Ht). destruct (Hspan t Ht); nra.
  - intros f t Hf Ht. destruct (Hwindow f t Hf Ht) as [->|[]]; [left; ring | auto].
  - intros side p t Ht. setoid_rewrite Qmult_assoc. rewrite sum_scale_r.
    specialize (Hport side p t Ht). fold (span t) in Hport. destruct (Hspan t Ht); nra.
  - intros f u Hf Hu. rewrite <- (Htotal f Hf). apply sum_eq. intros t Ht.
    destruct (Hwindow f t Hf Ht) as [->|[]]; [ring|]. specialize (HD t Ht). rewrite !Q.min_r by lra. fold (span t).
    pose proof (Qle_trans _ _ _ (one_flow f (fun g => x g t) Hf (fun g Hg => Hx g t Hg Ht)) (Hport _ _ t Ht)) as Hfits.
    fold (span t) in Hfits. cbv beta in Hfits. specialize (Hx f t Hf Ht). destruct (Hspan t Ht); nra.
Qed.

(** If a fluid sends a part θ of each coflow [j] by [C j], then stretching it by 1/θ, and stopping
    each flow once it is whole, meets the deadlines [C j / θ]. *)
Lemma stretch F θ C : fluid I F -> 0 < θ <= 1 ->
  (forall f, In f (flow_ids I) -> θ <= F f (C (owner (flow_at I f)))) -> can_meet I (fun j => C j / θ).
Proof.
  intros [Hrelease Hgrows Hport] Hθ Hpart.
  assert (0 < / θ /\ θ * / θ == 1) as [Hpos Hinv] by (split; [now apply Qinv_lt_0_compat | field; lra]).
  assert (Hmore : forall f u v, In f (flow_ids I) -> u <= v -> F f (θ * u) * / θ <= F f (θ * v) * / θ).
  { intros. apply Qmult_le_r, Hgrows; auto. nra. }
  exists (fun f u => Qmin 1 (F f (θ * u) * / θ)). repeat split.
  - intros f u Hf Hu. pose proof (release_of_nonneg f Hf) as Hr. rewrite Zle_Qle in Hr. change (inject_Z 0) with 0 in Hr.
    rewrite Hrelease by (auto; nra). lra_min.
  - intros f u v Hf Huv. specialize (Hmore f u v Hf Huv). lra_min.
  - intros side p u v Huv. specialize (Hport side p (θ * u) (θ * v) ltac:(nra)).
    apply (Qmult_le_r _ _ _ Hpos) in Hport. rewrite <- sum_scale_r in Hport.
    setoid_replace (v - u) with ((θ * v - θ * u) * / θ) by (field; lra).
    eapply Qle_trans; [apply sum_le | exact Hport]. intros f Hf%flows_at_listed.
    rewrite <- Qmult_assoc. apply Qmult_le_l; [pose proof (size_at_least_1 f Hf); lra|].
    specialize (Hmore f u v Hf Huv). lra_min.
  - intros f u Hf Hu. apply Q.min_l. specialize (Hpart f Hf). set (c := C _) in *.
    assert (θ * (c / θ) == c) by (field; lra).
    specialize (Hgrows f c (θ * u) Hf ltac:(nra)). nra.
Qed.

(** A deadline is at least a whole slot after the release. *)
Lemma window C j : can_meet I C -> In j (coflow_ids I) -> inject_Z (release (coflow_at I j)) + 1 <= C j.
Proof.
  intros (F & [Hrelease Hgrows Hport] & Hdone) (f & Hf & <-)%some_flow. fold (release_of I f).
  set (r := inject_Z _). set (c := C _).
  assert (F f r == 0 /\ F f c == 1) as [H0 H1] by (split; [apply Hrelease | apply Hdone]; auto using Qle_refl).
  destruct (Qlt_le_dec r c) as [Hrc%Qlt_le_weak|H%(Hgrows f)]; [|lra|easy].
  specialize (Hport true (sender (flow_at I f)) r c Hrc).
  enough (H : forall g, In g (flow_ids I) -> 0 <= F g c - F g r) by (apply (one_flow f) in H; [lra | easy]).
  intros g Hg. specialize (Hgrows g r c Hg Hrc). lra.
Qed.

Lemma deadline_at_least_1 C j : can_meet I C -> In j (coflow_ids I) -> 1 <= C j.
Proof.
  intros HC Hj. pose proof (window C j HC Hj). pose proof (release_nonneg I I_ok j Hj) as Hr.
  rewrite Zle_Qle in Hr. change (inject_Z 0) with 0 in Hr. lra.
Qed.
End Fluid.

(** Mixes of block allocators with shaved ones that share one τ, and a test for their ratio. *)

From Coflow Require Import Framework Mix Shaved.

Section ShavedMix.
Variable τ : nat.
Let ε := 1 / (of_nat τ + 1).

(** (share, λ, κ) *)
Definition shaved_entry : Type := nat * nat * nat.
Definition shaved_share (m : shaved_entry) : Q := let '(share, _, _) := m in of_nat share.
Definition shaved_repeats (from : nat) (m : shaved_entry) : bool :=
  let '(_, λ, κ) := m in ((κ <? λ) && (λ <=? κ + τ) && (λ <=? from))%nat.

(** When the allocator ends a coflow whose deadline is at most k + 1 + ε. *)
Definition shaved_delay (m : shaved_entry) (k : nat) : nat :=
  let '(_, λ, κ) := m in (if k <? κ then κ else λ + 1 + periods τ λ k * (τ + 2))%nat.

Definition shaved_total (mix : list shaved_entry) (k : nat) : Q := ∑ m ∈ mix, shaved_share m * of_nat (shaved_delay m k).

(** The k for the deadline x. *)
Let step x := if below x (of_nat (floor x) + ε) then (floor x - 1)%nat else floor x.

Lemma ε_positive : 0 < ε.
Proof. pose proof (of_nat_nonneg τ). apply Qlt_shift_div_l; lra. Qed.

Lemma shaved_delay_holds I from m : well_formed I -> no_release_dates I -> shaved_repeats from m = true ->
  delay_bound I (fun x _ => of_nat (shaved_delay m (step x))).
Proof.
  destruct m as [[w λ] κ]. intros HI Hwaits [[?%Nat.ltb_lt ?%Nat.leb_le]%andb_prop _]%andb_prop C HC.
  eapply schedulable_weaken; [now apply (shaved I C τ λ κ)|]. fold ε. intros j t Hj [Hfirst Hlater].
  pose proof (deadline_at_least_1 I HI C j HC Hj) as Hone. pose proof ε_positive.
  assert (Hk : C j <= of_nat (step (C j)) + 1 + ε).
  { unfold step. destruct (floor_spec (C j)), (below_spec (C j) (of_nat (floor (C j)) + ε)); try lra.
    rewrite of_nat_sub by now apply floor_positive. change (of_nat 1) with 1. lra. }
  unfold shaved_delay. destruct (Nat.ltb_spec (step (C j)) κ) as [?%of_nat_gap|_]; [apply Hfirst; lra|].
  apply Hlater. pose proof (of_nat_gap _ _ (periods_beyond τ λ (step (C j)) ltac:(lia))). lra.
Qed.

Lemma shaved_gain mix from n k : forallb (shaved_repeats from) mix = true -> (from <= k)%nat ->
  shaved_total mix (k + n * τ) == shaved_total mix k + sum_over mix shaved_share * of_nat (n * (τ + 2)).
Proof.
  rewrite forallb_forall. intros Hmix Hk. unfold shaved_total. rewrite <- sum_scale_r, <- sum_add. apply sum_eq.
  intros [[w λ] κ] [[?%Nat.ltb_lt ?%Nat.leb_le]%andb_prop ?%Nat.leb_le]%Hmix%andb_prop.
  rewrite <- Qmult_plus_distr_r, <- of_nat_add. unfold shaved_delay, periods.
  rewrite !(proj2 (Nat.ltb_ge _ κ)) by lia. replace (k + n * τ + τ - λ)%nat with (k + τ - λ + n * τ)%nat by lia.
  now rewrite Nat.div_add, Nat.mul_add_distr_r, Nat.add_assoc by lia.
Qed.

(** As [proves], with the totals at k and at k + ε. The common period is n·τ. *)
Definition proves_shaved (plain : list entry) (mix : list shaved_entry) (from n : nat) (c : Q) : bool :=
  let whole := sum_over plain share + sum_over mix shaved_share in
  let a := whole * c / 2 in
  let P := (n * τ)%nat in
  forallb (repeats from P) plain && forallb (shaved_repeats from) mix && (0 <? P)%nat && below 0 whole && Qle_bool 0 a
  && under (fun k => total false plain k + shaved_total mix (k - 1)) a 1 (from + P)
  && under (fun k => total false plain k + shaved_total mix k) a (1 + ε) (from + P)
  && Qle_bool (gain plain P + sum_over mix shaved_share * of_nat (n * (τ + 2))) (a * of_nat P).

Lemma shaved_within plain mix from n c : proves_shaved plain mix from n c = true ->
  forall I, well_formed I -> no_release_dates I -> within I c.
Proof.
  unfold proves_shaved. set (a := _ / 2). rewrite !andb_true_iff, !Qle_bool_iff, below_true, Nat.ltb_lt.
  intros [[[[[[[Hplain Hmix] HP] Hshares] Ha] Hearly] Hlate] Hgain] I HI Hwaits.
  pose proof (fun k => total_gain false plain from _ k Hplain) as Hplain_gain.
  pose proof (fun k => shaved_gain mix from n k Hmix) as Hmix_gain.
  apply (framework I HI (as_delays false plain ++
           map (fun m => (shaved_share m, fun x _ => of_nat (shaved_delay m (step x)))) mix) a 0); try easy.
  - apply Forall_app. split; [eauto using delays_hold|]. apply Forall_map, Forall_forall.
    rewrite forallb_forall in Hmix. intros m Hm%Hmix. split; [|now apply (shaved_delay_holds I from)].
    destruct m as [[]]. apply of_nat_nonneg.
  - unfold as_delays. now rewrite sum_app, !sum_map.
  - unfold as_delays. rewrite sum_app, !sum_map. unfold a. simpl.
    change (fun m => share m) with share. change (fun m => shaved_share m) with shaved_share. field.
  - intros x r Hr Hx. unfold as_delays. rewrite sum_app, !sum_map. cbn [fst snd]. destruct (floor_spec x); [lra|].
    pose proof (floor_positive x ltac:(lra)) as Hk. unfold step. destruct (below_spec x (of_nat (floor x) + ε)).
    + eapply Qle_trans; [apply (always_under _ a _ from _ HP Hearly) with (2 := Hk) | nra].
      intros k ?. replace (k + n * τ - 1)%nat with (k - 1 + n * τ)%nat by lia.
      rewrite Hmix_gain by lia. specialize (Hplain_gain k ltac:(lia)). lra.
    + eapply Qle_trans; [apply (always_under _ a _ from _ HP Hlate) with (2 := Hk) | nra].
      intros k ?. rewrite Hmix_gain by lia. specialize (Hplain_gain k ltac:(lia)). lra.
Qed.
End ShavedMix.

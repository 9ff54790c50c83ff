(** Mixes of block allocators as data, with a test for their ratio that Coq runs. *)

From Coflow Require Import Framework Blocks.
Local Open Scope nat_scope.

(** The grid 0, λ, λ + τ, λ + 2τ, …, with a further point κ < λ unless κ is 0.
    The block that ends at λ is exact. *)
Definition exact_block (κ : nat) : nat := if κ =? 0 then 1 else 2.
Definition grid (τ λ κ i : nat) : nat :=
  if i =? 0 then 0 else if i <? exact_block κ then κ else λ + (i - exact_block κ) * τ.

Lemma grid_periodic τ λ κ n : grid τ λ κ (exact_block κ + n) = λ + n * τ.
Proof. unfold grid, exact_block. destruct κ; simpl; now rewrite Nat.sub_0_r. Qed.

Lemma grid_rises τ λ κ i : κ <= λ -> grid τ λ κ i <= grid τ λ κ (S i).
Proof. unfold grid, exact_block. destruct κ, i as [|[|i]]; simpl; rewrite ?Nat.sub_0_r; lia. Qed.

Lemma grid_unbounded τ λ κ n : 0 < τ -> exists i, n <= grid τ λ κ i.
Proof. intros. exists (exact_block κ + n). rewrite grid_periodic. nia. Qed.

(** The number of periods after λ that reach beyond [k]. *)
Definition periods (τ λ k : nat) : nat := (k + τ - λ) / τ.

Lemma periods_beyond τ λ k : 0 < τ -> k < λ + periods τ λ k * τ.
Proof. intros. pose proof (Nat.mul_succ_div_gt (k + τ - λ) τ). unfold periods. lia. Qed.

(** (share, τ, b, λ, κ): an allocator with the prefix b, and its share of the mix. *)
Definition entry : Type := nat * nat * nat * nat * nat.
Definition share (m : entry) : Q := let '(share, _, _, _, _) := m in of_nat share.
Definition period (m : entry) : nat := let '(_, τ, _, _, _) := m in τ.
Definition regular_from (m : entry) : nat := let '(_, _, b, λ, _) := m in Nat.max (S b) λ.
Definition sensible (m : entry) : bool := let '(_, τ, _, λ, κ) := m in (0 <? τ) && (κ <? λ).

(** When the allocator ends a coflow whose deadline is below k + 1. *)
Definition delay (releases : bool) (m : entry) (k : nat) : nat :=
  let '(_, τ, b, λ, κ) := m in
  block_end releases (grid τ λ κ) b (exact_block κ)
    (if k <=? b then 0 else if k <? κ then 1 else exact_block κ + periods τ λ k).

Lemma delay_holds I releases m : well_formed I -> (releases = false -> no_release_dates I) -> sensible m = true ->
  delay_bound I (fun x _ => of_nat (delay releases m (floor x))).
Proof.
  destruct m as [[[[w τ] b] λ] κ]. intros HI Hwaits [Hτ%Nat.ltb_lt Hκ%Nat.ltb_lt]%andb_prop C HC.
  eapply schedulable_weaken.
  { apply (blocks I C releases (grid τ λ κ) b (exact_block κ)); auto using grid_unbounded, grid_rises with arith. }
  intros j t Hj [Hprefix Hblock]. pose proof (deadline_at_least_1 I HI C j HC Hj).
  destruct (floor_spec (C j)) as [_ Hk]; [lra|]. set (k := floor (C j)) in *. unfold delay.
  destruct (Nat.leb_spec k b) as [?%of_nat_le|_]; [apply Hprefix; lra|]. apply Hblock.
  apply Qle_trans with (of_nat k + 1)%Q; [lra|]. apply of_nat_gap.
  destruct (Nat.ltb_spec k κ); [now destruct κ | rewrite grid_periodic; now apply periods_beyond].
Qed.

(** Past the exact block nothing waits, so a period adds at most τ + 1. *)
Lemma delay_period releases m k : sensible m = true -> regular_from m <= k ->
  delay releases m (k + period m) <= delay releases m k + S (period m).
Proof.
  destruct m as [[[[w τ] b] λ] κ]. intros [Hτ%Nat.ltb_lt Hκ%Nat.ltb_lt]%andb_prop Hk.
  unfold regular_from in Hk. unfold delay, period.
  rewrite !(proj2 (Nat.leb_gt _ b)), !(proj2 (Nat.ltb_ge _ κ)) by lia. unfold periods.
  replace (k + τ + τ - λ) with (k - λ + 2 * τ) by lia. replace (k + τ - λ) with (k - λ + 1 * τ) by lia.
  rewrite !Nat.div_add by lia. generalize ((k - λ) / τ). intros n.
  rewrite (Nat.add_comm n 2), (Nat.add_comm n 1). cbn [plus]. rewrite !Nat.add_succ_r. cbn [block_end].
  rewrite <- !Nat.add_succ_r, !grid_periodic. generalize (block_end releases (grid τ λ κ) b (exact_block κ) (exact_block κ + n)).
  intros. destruct releases, (_ =? _), (_ =? _); lia.
Qed.

Lemma delay_periods releases m k n : sensible m = true -> regular_from m <= k ->
  delay releases m (k + n * period m) <= delay releases m k + n * S (period m).
Proof.
  intros Hm Hk. induction n; [now rewrite !Nat.add_0_r|].
  replace (k + S n * period m) with (k + n * period m + period m) by lia. rewrite delay_period by (auto; lia). lia.
Qed.

Local Open Scope Q_scope.

Definition total (releases : bool) (mix : list entry) (k : nat) : Q := ∑ m ∈ mix, share m * of_nat (delay releases m k).

Lemma share_nonneg m : 0 <= share m.
Proof. destruct m as [[[[w ?] ?] ?] ?]. apply of_nat_nonneg. Qed.

(** What the total gains, at most, over [P] steps from [from] on, if each entry [repeats] there. *)
Definition repeats (from P : nat) (m : entry) : bool :=
  (sensible m && (regular_from m <=? from) && (P / period m * period m =? P))%nat.
Definition gain (mix : list entry) (P : nat) : Q := ∑ m ∈ mix, share m * of_nat (P / period m * S (period m)).

Lemma total_gain releases mix from P k : forallb (repeats from P) mix = true -> (from <= k)%nat ->
  total releases mix (k + P) <= total releases mix k + gain mix P.
Proof.
  rewrite forallb_forall. intros Hmix Hk. unfold total, gain. rewrite <- sum_add. apply sum_le.
  intros m [[Hsensible ?%Nat.leb_le]%andb_prop Hdivides%Nat.eqb_eq]%Hmix%andb_prop.
  pose proof (delay_periods releases m k (P / period m) Hsensible ltac:(lia)) as Hstep%of_nat_le.
  rewrite Hdivides, of_nat_add in Hstep. pose proof (share_nonneg m). nra.
Qed.

(** [f] lies under the line a (k + c) for k = 1 … n. *)
Definition under (f : nat -> Q) (a c : Q) (n : nat) : bool :=
  forallb (fun k => Qle_bool (f k) (a * (of_nat k + c))) (slots n).

Lemma always_under f a c from P : (0 < P)%nat -> under f a c (from + P) = true ->
  (forall k, (from < k)%nat -> f (k + P)%nat <= f k + a * of_nat P) ->
  forall k, (1 <= k)%nat -> f k <= a * (of_nat k + c).
Proof.
  unfold under. rewrite forallb_forall. intros HP Hfirst Hgain k. induction k as [k IH] using lt_wf_ind. intros Hk.
  destruct (le_lt_dec k (from + P)); [now apply Qle_bool_iff, Hfirst, in_slots|].
  specialize (IH (k - P)%nat ltac:(lia) ltac:(lia)). specialize (Hgain (k - P)%nat ltac:(lia)).
  rewrite of_nat_sub in IH by lia. rewrite Nat.sub_add in Hgain by lia. lra.
Qed.

Definition as_delays (releases : bool) (mix : list entry) : list (Q * (Q -> Q -> Q)) :=
  map (fun m => (share m, fun x _ => of_nat (delay releases m (floor x)))) mix.

Lemma delays_hold I releases mix from P : well_formed I -> (releases = false -> no_release_dates I) ->
  forallb (repeats from P) mix = true -> Forall (fun m => 0 <= fst m /\ delay_bound I (snd m)) (as_delays releases mix).
Proof.
  rewrite forallb_forall. intros HI Hwaits Hmix. apply Forall_map, Forall_forall.
  intros m [[? _]%andb_prop _]%Hmix%andb_prop. split; [apply share_nonneg | now apply delay_holds].
Qed.

Lemma floor_positive x : 1 <= x -> (1 <= floor x)%nat.
Proof. intros. destruct (floor_spec x); [lra|]. apply (of_nat_lt 0). rewrite of_nat_0. lra. Qed.

(** The total lies under the line a (k + 1) up to the end of the first common period in which all
    allocators are regular, and over one such period it gains no more than the line does. *)
Definition proves (releases : bool) (mix : list entry) (c : Q) : bool :=
  let a := sum_over mix share * c / 2 in
  let from := list_max (map regular_from mix) in
  let P := fold_right Nat.lcm 1%nat (map period mix) in
  forallb (repeats from P) mix && (0 <? P)%nat && below 0 (sum_over mix share) && Qle_bool 0 a
  && under (total releases mix) a 1 (from + P) && Qle_bool (gain mix P) (a * of_nat P).

Lemma mix_within releases mix c : proves releases mix c = true ->
  forall I, well_formed I -> (releases = false -> no_release_dates I) -> within I c.
Proof.
  unfold proves. set (a := _ / 2). set (from := list_max _). set (P := fold_right _ _ _).
  rewrite !andb_true_iff, !Qle_bool_iff, below_true, Nat.ltb_lt.
  intros [[[[[Hmix HP] Hshares] Ha] Hfirst] Hgain] I HI Hwaits.
  apply (framework I HI (as_delays releases mix) a 0); eauto using delays_hold; unfold as_delays; rewrite ?sum_map; try easy.
  - unfold a. simpl. change (fun a0 => share a0) with share. field.
  - intros x r Hr Hx. rewrite sum_map. destruct (floor_spec x); [lra|].
    eapply Qle_trans; [apply (always_under _ a 1 from P HP Hfirst) with (k := floor x) | nra].
    + intros k Hk. pose proof (total_gain releases mix from P k Hmix ltac:(lia)). lra.
    + apply floor_positive. lra.
Qed.

(** The shaved allocator. It leaves out the first ε = 1/(τ + 1) of each edge, and scales the rest up.
    Its first two blocks then reach ε beyond their grid points, and the later ones take one slot more. *)

From Coflow Require Import Edges Rounding Blocks.

Section Shave.
Variables γ ε : Q.
Hypotheses (γ_positive : 0 < γ) (ε_eq : ε * (1 + γ) == γ).

(** What is sent of a shaved edge when the part [u] of the edge is sent. *)
Definition shave (u : Q) : Q := if below 0 (u + γ * (u - 1)) then u + γ * (u - 1) else 0.

Lemma shave_step u v : u <= v -> 0 <= shave v - shave u <= (1 + γ) * (v - u).
Proof. intros. unfold shave. destruct (below_spec 0 (u + γ * (u - 1))), (below_spec 0 (v + γ * (v - 1))); nra. Qed.

Lemma shave_0 u : u == 0 -> shave u == 0.
Proof. intros. unfold shave. destruct (below_spec 0 (u + γ * (u - 1))); nra. Qed.

Lemma shave_1 u : u == 1 -> shave u == 1.
Proof. intros. unfold shave. destruct (below_spec 0 (u + γ * (u - 1))); nra. Qed.

(** A load of s + ε becomes at most s: either at most s edges remain, or s + 1 of them lose ε each. *)
Lemma shaved_load {A} (l : list A) y s : (forall e, In e l -> 0 <= y e <= 1) ->
  sum_over l y <= of_nat s + ε -> ∑ e ∈ l, shave (y e) <= of_nat s.
Proof.
  intros Hy Hload. set (remains := fun e => below 0 (y e + γ * (y e - 1))).
  destruct (le_lt_dec (length (filter remains l)) s) as [Hk%of_nat_le|Hk%of_nat_gap]; rewrite <- sum_count in Hk.
  - eapply Qle_trans; [apply sum_le | exact Hk]. intros e ?%Hy. unfold shave, remains.
    destruct (below 0 _); simpl; nra.
  - apply Qle_trans with (∑ e ∈ l, ((1 + γ) * y e - γ * one_if (remains e))).
    + apply sum_le. intros e ?%Hy. unfold shave, remains. destruct (below 0 _); simpl; nra.
    + rewrite sum_sub, !sum_scale. change (fun e => y e) with y. nra.
Qed.
End Shave.

Section Shaved.
Variables (I : instance) (C : nat -> Q) (τ λ κ : nat).
Hypotheses (I_ok : well_formed I) (C_ok : can_meet I C) (no_waits : no_release_dates I).
Hypothesis grid_ok : (κ < λ <= κ + τ)%nat.

Let γ := 1 / of_nat τ.
Let ε := 1 / (of_nat τ + 1).
Let point i := match i with O | 1 => κ | S (S n) => λ + n * τ end%nat.
Let time i := match i with O => 0 | _ => of_nat (point i) + ε end.
Let span i := match i with O => 0 | 1 => κ | 2 => λ - κ + 1 | _ => τ + 2 end%nat.
Let start i := match i with O | 1 => 0 | 2 => κ | S (S (S n)) => λ + 1 + n * (τ + 2) end%nat.

Lemma constants : 0 < γ /\ 0 < ε /\ ε * (1 + γ) == γ /\ γ * of_nat τ == 1.
Proof.
  assert (0 < of_nat τ) by (apply (of_nat_lt 0); lia).
  unfold γ, ε. repeat split; try (apply Qlt_shift_div_l; lra); field; lra.
Qed.

Lemma time_rises i j : (i <= j)%nat -> time i <= time j.
Proof.
  intros. destruct constants as (_ & ? & _). pose proof (of_nat_nonneg (point j)).
  assert (point i <= point j)%nat as ?%of_nat_le by (apply rises; [intros [|[]]; simpl; lia | easy]).
  destruct i, j; unfold time; lia || lra.
Qed.

Section Loads.
Variable F : nat -> Q -> Q.
Hypothesis F_fluid : fluid I F.
Hypothesis F_done : forall f u, In f (flow_ids I) -> C (owner (flow_at I f)) <= u -> F f u == 1.

Let sent (e : edge) i := shave γ (F (fst e) (time i)).
Let load q i := ∑ e ∈ star (tip I) (edges I) (fst q) (snd q), (sent e i - sent e (i - 1)).

Lemma none_at_0 e : In e (edges I) -> F (fst e) 0 == 0.
Proof. intros ?%edge_flow. apply F_fluid; [easy|]. rewrite <- (Zle_Qle 0). now apply release_of_nonneg. Qed.

Lemma none_sent e : In e (edges I) -> sent e 0 == 0.
Proof. intros. apply shave_0; [apply constants.. | now apply none_at_0]. Qed.

Lemma sent_step e i : In e (edges I) ->
  0 <= sent e i - sent e (i - 1) <= (1 + γ) * (F (fst e) (time i) - F (fst e) (time (i - 1))).
Proof. intros ?%edge_flow. apply shave_step; [apply constants|]. apply F_fluid, time_rises; [easy | lia]. Qed.

Lemma load_rate q i : load q i <= (1 + γ) * (time i - time (i - 1)).
Proof.
  eapply Qle_trans; [apply sum_le; intros e [? _]%in_star; now apply sent_step|].
  rewrite sum_scale, (sum_star I I_ok _ _ (fun f => F f (time i) - F f (time (i - 1)))).
  pose proof (fluid_capacity I F F_fluid (fst q) (snd q) _ _ (time_rises (i - 1) i ltac:(lia))).
  destruct constants as (? & _). nra.
Qed.

Lemma load_until q i : ∑ h ∈ slots (S i), load q h <= of_nat (point (S i)).
Proof.
  destruct constants as (Hγ & _ & Hε & _). pose proof (time_rises 0 (S i) ltac:(lia) : 0 <= _) as Ht.
  unfold load. rewrite sum_swap, (sum_eq _ _ (fun e => sent e (S i))).
  2: { intros e [He _]%in_star. rewrite sum_telescope, (none_sent e He). ring. }
  apply (shaved_load γ ε Hγ Hε).
  - intros e [He _]%in_star. pose proof (edge_flow I e He). split.
    + rewrite <- (none_at_0 e He). now apply F_fluid.
    + rewrite <- (F_done (fst e) (Qmax (time (S i)) (C (coflow_of I e)))) by (easy || apply Q.le_max_r).
      apply F_fluid; [easy | apply Q.le_max_l].
  - rewrite (sum_eq _ _ (fun e => F (fst e) (time (S i)) - F (fst e) 0))
      by (intros e [He _]%in_star; rewrite (none_at_0 e He); ring).
    rewrite (sum_star I I_ok _ _ (fun f => F f (time (S i)) - F f 0)).
    eapply Qle_trans; [now apply F_fluid | unfold time; lra].
Qed.

(** What a port's second block takes beyond its length, its first block has to spare. *)
Let loan q := Qmax 0 (load q 2 - (of_nat λ - of_nat κ)).
Let spread q i := match i with 1%nat => 1 - loan q | 2%nat => loan q | _ => 0 end.

Lemma loan_spec q : 0 <= loan q <= 1 /\ load q 1 <= of_nat κ - loan q /\ load q 2 <= of_nat λ - of_nat κ + loan q.
Proof.
  destruct constants as (? & _ & _ & ?), grid_ok as [_ Hλ%of_nat_le]. rewrite of_nat_add in Hλ.
  pose proof (load_until q 0) as H1. pose proof (load_until q 1) as H2. pose proof (load_rate q 2) as H3.
  cbn -[load of_nat] in H1, H2, H3. rewrite Nat.add_0_r in H2, H3.
  unfold loan. destruct (Q.max_spec 0 (load q 2 - (of_nat λ - of_nat κ))) as [[? ->]|[? ->]]; nra.
Qed.

Lemma load_fits q i : (1 <= i)%nat -> load q i <= of_nat (span i) - 1 + spread q i.
Proof.
  pose proof (loan_spec q). pose proof (load_rate q i) as Hrate. destruct constants as (_ & _ & _ & ?).
  destruct i as [|[|[|n]]]; [lia|..]; intros _; unfold span, spread; [lra|..].
  - rewrite of_nat_add, of_nat_sub by lia. change (of_nat 1) with 1. lra.
  - cbn -[load of_nat] in Hrate. rewrite !of_nat_add in *. change (of_nat 2) with 2. nra.
Qed.

Lemma assign_shaved : exists block : edge -> nat,
  (forall e, In e (edges I) -> time (block e - 1) < C (coflow_of I e)) /\
  forall e side p, In e (edges I) ->
    (length (star (tip I) (filter (fun e' => same (block e') (block e)) (edges I)) side p) <= span (block e))%nat.
Proof.
  destruct (bounded (coflow_ids I) C) as (n & Hn), constants as (Hγ & Hε & _).
  destruct (rounding (tip I) (edges I) (slots (S (S n))) span spread (fun q => if below 0 (loan q) then 2 else 1)%nat
              (edges_distinct I) (seq_NoDup _ _)) with (y := fun e i => sent e i - sent e (i - 1))
    as (block & Hblock & Hload).
  - intros q i. pose proof (loan_spec q). destruct i as [|[|[]]]; unfold spread; lra.
  - intros q. unfold slots. cbn [seq]. rewrite !sum_cons, sum_zero; [unfold spread; ring|].
    intros [|[|[]]] ?%in_seq; easy || lia.
  - intros q. apply in_slots. destruct (below 0 (loan q)); lia.
  - intros q. destruct (below_spec 0 (loan q)); unfold spread; lra.
  - intros. now apply sent_step.
  - intros e He. rewrite sum_telescope, (none_sent e He). unfold sent. rewrite shave_1; [easy..|].
    apply F_done; [now apply edge_flow|]. eapply Qle_trans; [apply Hn, (edge_coflow I I_ok e He)|].
    assert (n <= λ + n * τ)%nat as ?%of_nat_le by nia. unfold time, point. lra.
  - intros side p i [? _]%in_slots. now apply (load_fits (side, p)).
  - exists block. split; [|intros e side p []%Hblock; auto].
    intros e He. destruct (Hblock e He) as [_ Hused]. apply edge_flow in He. apply Qnot_le_lt. unfold coflow_of. intros ?.
    pose proof (time_rises (block e - 1) (block e) ltac:(lia)). unfold sent in Hused.
    rewrite !shave_1 in Hused by (easy || apply F_done; auto; lra). lra.
Qed.
End Loads.

Lemma shaved : schedulable I (fun j t =>
  (C j <= of_nat κ + ε -> t <= of_nat κ) /\
  forall n, C j <= of_nat (λ + n * τ) + ε -> t <= of_nat (λ + 1 + n * (τ + 2))).
Proof.
  destruct C_ok as (F & HF & Hdone), (assign_shaved F HF Hdone) as (block & Hblock & Hload).
  assert (Hnext : forall i, (start i + span i = start (S i))%nat) by (intros [|[|[]]]; simpl; lia).
  destruct (stack (tip I) (edges I) block start span) as (slot & Hproper & Hslot); [now intros; rewrite Hnext | easy |].
  apply (schedule_of I I_ok slot); [easy|]. intros e He. specialize (Hslot e He). rewrite Hnext in Hslot.
  assert (Hends : forall i, C (coflow_of I e) <= time i -> of_nat (slot e) <= of_nat (start (S i))).
  { intros i Hi. apply of_nat_le. transitivity (start (S (block e))); [easy|].
    apply rises; [intros h; rewrite <- Hnext; lia|]. destruct (le_lt_dec (block e) i); [lia|].
    specialize (Hblock e He). pose proof (time_rises i (block e - 1) ltac:(lia)). lra. }
  split; [|split; [exact (Hends 1%nat) | exact (fun n => Hends (S (S n)))]].
  rewrite (no_waits _ (edge_coflow I I_ok e He) : release_of I (fst e) = _). lia.
Qed.
End Shaved.

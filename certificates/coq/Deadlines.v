(** The deadline lemma: a point of the per-coflow LP with value V gives deadlines C that a fluid can
    meet, with Σ w (C + 1) ≤ 2 V.

    The paper draws θ with density 2θ and integrates. Here N is a common denominator of z, and θ is
    (m + 1/2) / N for some m < N, with a weight in proportion to θ. The mean comes out the same. *)

From Coflow Require Import Fluid.

Lemma common_denominator {A} (l : list A) (z : A -> Q) : (forall a, In a l -> 0 <= z a) ->
  exists N, (0 < N)%nat /\ forall a, In a l -> exists n, of_nat N * z a == of_nat n.
Proof.
  induction l as [|a l IH]; intros Hz; [exists 1%nat; split; [lia | easy]|].
  destruct IH as (N & HN & IH); [auto with datatypes|].
  exists (Z.to_nat (Zpos (Qden (z a))) * N)%nat. split; [lia|]. intros b [<-|[n Hn]%IH].
  - exists (Z.to_nat (Qnum (z a)) * N)%nat. specialize (Hz a (in_eq _ _)). unfold Qle in Hz. simpl in Hz.
    rewrite !of_nat_mul, !of_nat_Z by lia. destruct (z a) as [p q]. cbn [Qnum Qden]. rewrite (Qmake_Qdiv p q). now field.
  - exists (Z.to_nat (Zpos (Qden (z a))) * n)%nat. rewrite !of_nat_mul, <- Hn. ring.
Qed.

Lemma sum_midpoints a n : ∑ m ∈ seq a n, (of_nat m - of_nat a + (1 # 2)) == of_nat n * of_nat n * (1 # 2).
Proof.
  induction n; [easy|]. rewrite seq_S, sum_app, IHn. simpl. rewrite of_nat_add, of_nat_S. ring.
Qed.

(** By time [u], the line through the partial sums of [z] is at [level]. *)
Definition reaches (T : nat) (z : nat -> Q) (u level : Q) : Prop :=
  exists t part, (t < T)%nat /\ 0 <= part <= 1 /\ u == of_nat t + part /\
                 sum_over (slots t) z + part * z (S t) == level.

(** The times at which it reaches the levels (m + 1/2) / N have the mean Σ (t − 1/2) z t. *)
Lemma quantiles N z T : 0 < N -> (forall t, In t (slots T) -> exists n, N * z t == of_nat n) ->
  exists M time, of_nat M == N * sum_over (slots T) z /\
    (forall m, (m < M)%nat -> reaches T z (time m) ((of_nat m + (1 # 2)) / N)) /\
    sum_over (seq 0 M) time == N * ∑ t ∈ slots T, (of_nat t - (1 # 2)) * z t.
Proof.
  intros HN. induction T as [|T IH]; intros Hz.
  { exists 0%nat, (fun _ => 0). simpl. rewrite of_nat_0. repeat split; (ring || easy). }
  destruct IH as (M & time & HM & Hreach & Hsum); [intros t ?%in_slots; apply Hz, in_slots; lia|].
  destruct (Hz (S T)) as (n & Hn); [apply in_slots; lia|].
  set (part := fun m => (of_nat m - of_nat M + (1 # 2)) / of_nat n).
  exists (M + n)%nat, (fun m => if (m <? M)%nat then time m else of_nat T + part m). repeat split.
  - rewrite of_nat_add, sum_slots_S. lra.
  - intros m Hm. destruct (Nat.ltb_spec m M) as [Hlow|Hhigh].
    + destruct (Hreach m Hlow) as (t & p & ? & ?). exists t, p. auto.
    + apply of_nat_gap in Hm. rewrite of_nat_add in Hm. apply of_nat_le in Hhigh.
      assert (part m * of_nat n == of_nat m - of_nat M + (1 # 2)) by (unfold part; field; lra).
      exists T, (part m). split; [lia|]. split; [nra|]. split; [easy|].
      apply (Qmult_inj_l _ _ N); [lra|]. rewrite Qmult_div_r by lra. nra.
  - rewrite seq_app, sum_app, sum_slots_S, Qmult_plus_distr_r, <- Hsum. apply Qplus_comp.
    + apply sum_eq. intros m ?%in_seq. destruct (Nat.ltb_spec m M); [easy | lia].
    + rewrite (sum_eq _ _ (fun m => of_nat T + part m))
        by (intros m ?%in_seq; destruct (Nat.ltb_spec m M); [lia | easy]).
      unfold part, Qdiv. rewrite sum_add, sum_const, sum_scale_r, seq_length. cbn [plus]. rewrite sum_midpoints, of_nat_S.
      assert (of_nat n * of_nat n * (1 # 2) * / of_nat n == of_nat n * (1 # 2)) as ->; [|nra].
      destruct (Qeq_dec (of_nat n) 0) as [->|]; [easy | now field].
Qed.

Section Deadlines.
Variables (I : instance) (T : nat) (x z : nat -> nat -> Q).
Hypotheses (I_ok : well_formed I) (point : lp_feasible I T x z).

Lemma lp_fluid : fluid I (fun f => sent T of_nat (x f)).
Proof.
  apply piecewise.
  - intros. apply of_nat_le. lia.
  - apply point.
  - intros f t Hf Ht. destruct (Z_le_gt_dec (Z.of_nat t) (release_of I f)); [left; now apply point|].
    right. unfold of_nat. rewrite <- Zle_Qle. lia.
  - intros []; apply point.
Qed.

(** Each flow is as far along as its coflow, also within a slot. *)
Lemma flow_reaches f u level : In f (flow_ids I) -> reaches T (z (owner (flow_at I f))) u level ->
  level <= sent T of_nat (x f) u.
Proof.
  intros Hf (t & part & Ht & Hpart & Hu & <-). rewrite (sent_within T _ t part) by easy.
  assert (Hahead : forall t, (t <= T)%nat -> sum_over (slots t) (z (owner (flow_at I f))) <= sum_over (slots t) (x f)).
  { intros [|s] Hs; [apply Qle_refl|]. apply (x_ahead I T x z point); [easy | apply in_slots; lia]. }
  pose proof (Hahead t ltac:(lia)). specialize (Hahead (S t) Ht). rewrite !sum_slots_S in Hahead. nra.
Qed.

Lemma coflow_quantiles : exists N time, (0 < N)%nat /\ forall j, In j (coflow_ids I) ->
  (forall m, (m < N)%nat -> reaches T (z j) (time j m) ((of_nat m + (1 # 2)) / of_nat N)) /\
  sum_over (seq 0 N) (time j) == of_nat N * (∑ t ∈ slots T, of_nat t * z j t - (1 # 2)).
Proof.
  destruct (common_denominator (pairs (coflow_ids I) (fun _ => slots T)) (fun v => z (fst v) (snd v))) as (N & HN & Hwhole).
  { intros [j t] []%in_pairs. now apply point. }
  exists N. cut (exists time, forall j, In j (coflow_ids I) ->
    (fun j c => (forall m, (m < N)%nat -> reaches T (z j) (c m) ((of_nat m + (1 # 2)) / of_nat N)) /\
       sum_over (seq 0 N) c == of_nat N * (∑ t ∈ slots T, of_nat t * z j t - (1 # 2))) j (time j)); [intros [time ?]; eauto|].
  apply (choose (fun _ => 0)). intros j Hj. pose proof (z_total I T x z point j Hj : sum_over _ (z j) == 1) as Htotal.
  destruct (quantiles (of_nat N) (z j) T) as (M & time & HM & Hreach & Hsum).
  { now apply (of_nat_lt 0). }
  { intros t Ht. now apply (Hwhole (j, t)), in_pairs. }
  rewrite Htotal in HM. assert (M = N) as -> by (apply Nat.le_antisymm; apply of_nat_le; lra).
  exists time. split; [easy|]. rewrite Hsum.
  rewrite (sum_eq _ _ (fun t => of_nat t * z j t - (1 # 2) * z j t)) by (intros; ring).
  rewrite sum_sub, sum_scale, Htotal. ring.
Qed.

Lemma deadlines : exists C, can_meet I C /\ ∑ j ∈ coflow_ids I, weight (coflow_at I j) * (C j + 1) <= 2 * lp_value I T z.
Proof.
  destruct coflow_quantiles as (N & time & HN%of_nat_lt & Htime). rewrite of_nat_0 in HN.
  set (θ := fun m => (of_nat m + (1 # 2)) / of_nat N).
  assert (Hθ : forall m, In m (seq 0 N) -> 0 < θ m <= 1).
  { intros m [_ Hm%of_nat_gap]%in_seq. pose proof (of_nat_nonneg m). simpl in Hm.
    split; [apply Qlt_shift_div_l | apply Qle_shift_div_r]; lra. }
  assert (Hsum : sum_over (seq 0 N) θ == of_nat N * (1 # 2)).
  { rewrite (sum_eq _ _ (fun m => (of_nat m - of_nat 0 + (1 # 2)) * / of_nat N)) by (intros; unfold θ; rewrite of_nat_0; field; lra).
    rewrite sum_scale_r, sum_midpoints. field. lra. }
  destruct (below_mean (seq 0 N) θ (fun m => ∑ j ∈ coflow_ids I, weight (coflow_at I j) * (time j m / θ m + 1))
              (2 * lp_value I T z)) as (m & Hm & Hcost).
  - intros m ?%Hθ. lra.
  - lra.
  - rewrite (sum_eq _ _ (fun m => ∑ j ∈ coflow_ids I, weight (coflow_at I j) * (time j m + θ m))).
    2:{ intros m ?%Hθ. rewrite <- sum_scale. apply sum_eq. intros. field. lra. }
    unfold lp_value. rewrite sum_swap, Qmult_assoc, <- (sum_scale (coflow_ids I)). apply sum_le. intros j [_ Hj]%Htime.
    rewrite sum_scale, sum_add, Hj, Hsum. lra.
  - exists (fun j => time j m / θ m). split; [|easy].
    apply (stretch I I_ok _ _ (fun j => time j m) lp_fluid); [auto|]. intros f Hf.
    apply flow_reaches, Htime; [easy | now apply I_ok | now apply in_seq in Hm].
Qed.

(** The LP ends no coflow before its release. *)
Lemma releases_below_value :
  ∑ j ∈ coflow_ids I, weight (coflow_at I j) * (inject_Z (release (coflow_at I j)) + 1) <= lp_value I T z.
Proof.
  apply sum_le. intros j Hj. pose proof (weight_nonneg I I_ok j Hj). set (r := release _).
  enough (Hmean : ∑ t ∈ slots T, (inject_Z r + 1) * z j t <= ∑ t ∈ slots T, of_nat t * z j t).
  { rewrite sum_scale, (z_total I T x z point j Hj) in Hmean. nra. }
  apply sum_le. intros t Ht. pose proof (z_nonneg I T x z point j t Hj Ht).
  destruct (Z_lt_le_dec r (Z.of_nat t)) as [Hlate|Hearly].
  - assert (inject_Z r + 1 <= of_nat t); [|nra]. unfold Qle. simpl. lia.
  - enough (z j t == 0) as -> by lra. apply Qle_antisym; [|easy].
    destruct (some_flow I I_ok j Hj) as (f & Hf & <-).
    assert (Hbefore : forall s, In s (slots t) -> In s (slots T) /\ (Z.of_nat s <= r)%Z).
    { intros s. rewrite !in_slots in *. lia. }
    rewrite <- (sum_zero (slots t) (fun s => x f s)) by (intros s []%Hbefore; now apply point).
    eapply Qle_trans; [|apply (x_ahead I T x z point f t Hf Ht)]. apply (sum_term _ (fun s => z _ s)).
    + intros s []%Hbefore. now apply point.
    + rewrite in_slots in *. lia.
Qed.
End Deadlines.

(** Finite sums of rationals, and the few facts on lists and numbers that the proofs share. *)

From Coq Require Export Bool Lia Lqa Morphisms.
From Coq Require Import Qround.
From Coflow Require Export Definitions.

(** * Equality as a test *)

Class Decidable (A : Type) := decide : forall a b : A, {a = b} + {a <> b}.
#[export] Instance nat_decidable : Decidable nat := Nat.eq_dec.
#[export] Instance Z_decidable : Decidable Z := Z.eq_dec.
#[export] Instance bool_decidable : Decidable bool := bool_dec.
#[export] Instance pair_decidable {A B} `{Decidable A, Decidable B} : Decidable (A * B).
Proof. intros a b. decide equality. Defined.

Definition same {A} `{Decidable A} (a b : A) : bool := if decide a b then true else false.

Lemma same_spec {A} `{Decidable A} (a b : A) : reflect (a = b) (same a b).
Proof. unfold same. destruct (decide a b); now constructor. Qed.

Lemma same_refl {A} `{Decidable A} (a : A) : same a a = true.
Proof. now destruct (same_spec a a). Qed.

Lemma same_true {A} `{Decidable A} (a b : A) : same a b = true <-> a = b.
Proof. now destruct (same_spec a b). Qed.

Lemma same_eq {A} `{Decidable A} (a b : A) : same a b = true -> a = b.
Proof. apply same_true. Qed.

(** * Naturals among the rationals *)

Lemma of_nat_0 : of_nat 0 == 0.
Proof. reflexivity. Qed.

Lemma of_nat_add m n : of_nat (m + n) == of_nat m + of_nat n.
Proof. unfold of_nat. now rewrite Nat2Z.inj_add, inject_Z_plus. Qed.

Lemma of_nat_mul m n : of_nat (m * n) == of_nat m * of_nat n.
Proof. unfold of_nat. now rewrite Nat2Z.inj_mul, inject_Z_mult. Qed.

Lemma of_nat_S n : of_nat (S n) == of_nat n + 1.
Proof. now rewrite <- Nat.add_1_r, of_nat_add. Qed.

Lemma of_nat_le m n : (m <= n)%nat <-> of_nat m <= of_nat n.
Proof. unfold of_nat. rewrite <- Zle_Qle. lia. Qed.

Lemma of_nat_lt m n : (m < n)%nat <-> of_nat m < of_nat n.
Proof. unfold of_nat. rewrite <- Zlt_Qlt. lia. Qed.

Lemma of_nat_gap m n : (m < n)%nat -> of_nat m + 1 <= of_nat n.
Proof. intros. rewrite <- of_nat_S. now apply of_nat_le. Qed.

Lemma of_nat_nonneg n : 0 <= of_nat n.
Proof. apply (of_nat_le 0). lia. Qed.

Lemma of_nat_sub m n : (n <= m)%nat -> of_nat (m - n) == of_nat m - of_nat n.
Proof. intros. replace m with (m - n + n)%nat at 2 by lia. rewrite of_nat_add. ring. Qed.

Lemma of_nat_Z z : (0 <= z)%Z -> of_nat (Z.to_nat z) = inject_Z z.
Proof. intros. unfold of_nat. now rewrite Z2Nat.id. Qed.

Definition floor (x : Q) : nat := Z.to_nat (Qfloor x).

Lemma floor_spec x : 0 <= x -> of_nat (floor x) <= x < of_nat (floor x) + 1.
Proof.
  intros H%Qfloor_resp_le. unfold floor. rewrite of_nat_Z by exact H.
  split; [apply Qfloor_le|]. rewrite <- (inject_Z_plus _ 1). apply Qlt_floor.
Qed.

Lemma above x : exists n, x < of_nat n.
Proof.
  destruct (Qlt_le_dec x 0) as [|H%floor_spec]; [now exists 0%nat|]. exists (S (floor x)). now rewrite of_nat_S.
Qed.

(** [one_if b] is 1 or 0. *)
Definition one_if (b : bool) : Q := if b then 1 else 0.

Lemma one_if_range b : 0 <= one_if b <= 1.
Proof. destruct b; simpl; lra. Qed.

Definition below (a b : Q) : bool := if Qlt_le_dec a b then true else false.

Lemma below_spec a b : BoolSpec (a < b) (b <= a) (below a b).
Proof. unfold below. destruct (Qlt_le_dec a b); now constructor. Qed.

Lemma below_true a b : below a b = true <-> a < b.
Proof. destruct (below_spec a b); split; (easy || lra). Qed.

(** * Sums *)

Section Sums.
Context {A : Type}.
Implicit Types (l : list A) (f g : A -> Q).

Lemma sum_cons a l f : sum_over (a :: l) f = f a + sum_over l f.
Proof. reflexivity. Qed.

Lemma sum_app l l' f : sum_over (l ++ l') f == sum_over l f + sum_over l' f.
Proof. induction l; simpl; lra. Qed.

Lemma sum_le l f g : (forall a, In a l -> f a <= g a) -> sum_over l f <= sum_over l g.
Proof. induction l; simpl; intros H; [lra | apply Qplus_le_compat; auto]. Qed.

Lemma sum_eq l f g : (forall a, In a l -> f a == g a) -> sum_over l f == sum_over l g.
Proof. intros H. apply Qle_antisym; apply sum_le; intros a Ha; specialize (H a Ha); lra. Qed.

Lemma sum_add l f g : ∑ a ∈ l, (f a + g a) == sum_over l f + sum_over l g.
Proof. induction l; simpl; lra. Qed.

Lemma sum_sub l f g : ∑ a ∈ l, (f a - g a) == sum_over l f - sum_over l g.
Proof. induction l; simpl; lra. Qed.

Lemma sum_scale l c f : ∑ a ∈ l, c * f a == c * sum_over l f.
Proof. induction l; simpl; lra. Qed.

Lemma sum_scale_r l c f : ∑ a ∈ l, f a * c == sum_over l f * c.
Proof. induction l; simpl; lra. Qed.

Lemma sum_const l c : ∑ a ∈ l, c == of_nat (length l) * c.
Proof. induction l; simpl; rewrite ?of_nat_S, ?of_nat_0; lra. Qed.

Lemma sum_zero l f : (forall a, In a l -> f a == 0) -> sum_over l f == 0.
Proof. intros H. rewrite (sum_eq _ _ _ H), sum_const. ring. Qed.

Lemma sum_nonneg l f : (forall a, In a l -> 0 <= f a) -> 0 <= sum_over l f.
Proof. intros H. apply sum_le in H. rewrite sum_const in H. lra. Qed.

Lemma sum_term l f a : (forall b, In b l -> 0 <= f b) -> In a l -> f a <= sum_over l f.
Proof.
  intros H Ha. apply in_split in Ha as (l1 & l2 & ->). rewrite sum_app. simpl.
  assert (0 <= sum_over l1 f /\ 0 <= sum_over l2 f); [|lra].
  split; apply sum_nonneg; auto with datatypes.
Qed.

Lemma sum_lt l f g a : (forall b, In b l -> f b <= g b) -> In a l -> f a < g a -> sum_over l f < sum_over l g.
Proof.
  intros H Ha ?. apply (sum_term l (fun b => g b - f b)) in Ha.
  - rewrite sum_sub in Ha. lra.
  - intros b Hb. specialize (H b Hb). lra.
Qed.

(** If a sum is smaller, then so is one of its terms. *)
Lemma sum_witness l f g : sum_over l f < sum_over l g -> exists a, In a l /\ f a < g a.
Proof.
  induction l as [|a l IH]; simpl; intros H; [lra|].
  destruct (Qlt_le_dec (f a) (g a)); [eauto|]. destruct IH as (b & ? & ?); [lra | eauto].
Qed.

Lemma sum_filter l test f : sum_over (filter test l) f == ∑ a ∈ l, one_if (test a) * f a.
Proof. induction l; simpl; [|destruct (test a); simpl]; lra. Qed.

Lemma sum_count l (test : A -> bool) : ∑ a ∈ l, one_if (test a) == of_nat (length (filter test l)).
Proof. induction l; simpl; [easy|]. destruct (test a); simpl; rewrite ?of_nat_S; lra. Qed.

Lemma filter_lt l (test test' : A -> bool) a :
  (forall b, In b l -> test b = true -> test' b = true) -> In a l -> test a = false -> test' a = true ->
  (length (filter test l) < length (filter test' l))%nat.
Proof.
  intros H Ha E E'. apply of_nat_lt. rewrite <- !sum_count. apply (sum_lt _ _ _ a); [|easy | now rewrite E, E'].
  intros b Hb. specialize (H b Hb). destruct (test b); [now rewrite H | apply one_if_range].
Qed.

Lemma filter_le l (test test' : A -> bool) :
  (forall b, In b l -> test b = true -> test' b = true) -> (length (filter test l) <= length (filter test' l))%nat.
Proof.
  intros H. apply of_nat_le. rewrite <- !sum_count. apply sum_le.
  intros b Hb. specialize (H b Hb). destruct (test b); [now rewrite H | apply one_if_range].
Qed.

Lemma sum_single l f a : NoDup l -> In a l -> (forall b, In b l -> b <> a -> f b == 0) -> sum_over l f == f a.
Proof.
  intros Hl Ha H. apply in_split in Ha as (l1 & l2 & ->). apply NoDup_remove_2 in Hl.
  rewrite sum_app. simpl. rewrite !sum_zero; [ring| |];
    intros b Hb; apply H; auto with datatypes; intros ->; auto with datatypes.
Qed.

Lemma sum_pick `{Decidable A} l f a : NoDup l -> In a l -> ∑ b ∈ l, one_if (same a b) * f b == f a.
Proof.
  intros Hl Ha. rewrite (sum_single l _ a), ?same_refl; auto; [simpl; ring|].
  intros b _ Hb. destruct (same_spec a b); [congruence | simpl; ring].
Qed.
End Sums.

#[export] Instance sum_proper {A} l : Proper (pointwise_relation A Qeq ==> Qeq) (sum_over l).
Proof. intros f g H. apply sum_eq. auto. Qed.

Lemma sum_map {A B} (h : A -> B) l f : sum_over (map h l) f = ∑ a ∈ l, f (h a).
Proof. induction l; simpl; congruence. Qed.

Lemma sum_flat_map {A B} (h : A -> list B) l f : sum_over (flat_map h l) f == ∑ a ∈ l, sum_over (h a) f.
Proof. induction l; simpl; rewrite ?sum_app; lra. Qed.

Lemma sum_swap {A B} (l : list A) (m : list B) f : ∑ a ∈ l, ∑ b ∈ m, f a b == ∑ b ∈ m, ∑ a ∈ l, f a b.
Proof. induction l; simpl; [now rewrite sum_zero | now rewrite sum_add, IHl]. Qed.

(** A sum can be split by the value of a key. *)
Lemma sum_groups {A K} `{Decidable K} (key : A -> K) keys l f :
  NoDup keys -> (forall a, In a l -> In (key a) keys) ->
  ∑ k ∈ keys, sum_over (filter (fun a => same (key a) k) l) f == sum_over l f.
Proof.
  intros Hk Hl. setoid_rewrite sum_filter. rewrite sum_swap. apply sum_eq. intros a Ha.
  apply (sum_pick keys (fun _ => f a)); auto.
Qed.

Lemma sum_of_nat {A} (l : list A) f : ∑ a ∈ l, of_nat (f a) == of_nat (list_sum (map f l)).
Proof. induction l; simpl; [easy | now rewrite of_nat_add, IHl]. Qed.

Lemma in_slots t T : In t (slots T) <-> (1 <= t <= T)%nat.
Proof. unfold slots. rewrite in_seq. lia. Qed.

Lemma sum_slots_S T f : sum_over (slots (S T)) f == sum_over (slots T) f + f (S T).
Proof. unfold slots. rewrite seq_S, sum_app. simpl. ring. Qed.

Lemma sum_telescope T f : ∑ t ∈ slots T, (f t - f (t - 1)%nat) == f T - f 0%nat.
Proof. induction T; [simpl; ring|]. rewrite sum_slots_S, IHT. simpl. rewrite Nat.sub_0_r. ring. Qed.

(** * Lists *)

Lemma least {A} (l : list A) (f : A -> Q) : l <> [] -> exists a, In a l /\ forall b, In b l -> f a <= f b.
Proof.
  induction l as [|a [|a' l] IH]; [easy| |]; intros _.
  - exists a. split; [now left|]. intros b [<-|[]]. lra.
  - destruct IH as (m & Hm & IH); [easy|]. destruct (Qlt_le_dec (f a) (f m)); [exists a | exists m];
      (split; [auto with datatypes|]); intros b [<-|Hb]; try specialize (IH b Hb); lra.
Qed.

(** Some choice is no worse than the weighted mean. *)
Lemma below_mean {A} (l : list A) (share f : A -> Q) bound :
  (forall a, In a l -> 0 <= share a) -> 0 < sum_over l share ->
  ∑ a ∈ l, share a * f a <= sum_over l share * bound -> exists a, In a l /\ f a <= bound.
Proof.
  intros Hs Hpos H. destruct (least l f) as (a & Ha & Hmin); [intros ->; simpl in Hpos; lra|].
  exists a. split; [easy|].
  assert (sum_over l share * f a <= ∑ b ∈ l, share b * f b); [|nra].
  rewrite <- sum_scale_r. apply sum_le. intros b Hb. specialize (Hs b Hb). specialize (Hmin b Hb). nra.
Qed.

Lemma bounded {A} (l : list A) (f : A -> Q) : exists n, forall a, In a l -> f a <= of_nat n.
Proof.
  induction l as [|a l [n IH]]; [now exists 0%nat|]. destruct (above (f a)) as [m Hm]. exists (m + n)%nat.
  pose proof (of_nat_nonneg m). pose proof (of_nat_nonneg n). intros b [<-|?%IH]; rewrite of_nat_add; lra.
Qed.

Lemma search {A} (l : list A) (test : A -> bool) :
  (exists a, In a l /\ test a = true) \/ (forall a, In a l -> test a = false).
Proof.
  destruct (find test l) eqn:E; [left; eauto using find_some | right; now apply find_none].
Qed.

(** Finitely many choices can be made at once, without the axiom of choice. *)
Lemma choose {A B} `{Decidable A} (default : B) (l : list A) (P : A -> B -> Prop) :
  (forall a, In a l -> exists b, P a b) -> exists f, forall a, In a l -> P a (f a).
Proof.
  induction l as [|a l IH]; intros Hl; [now exists (fun _ => default)|].
  destruct IH as (f & Hf); [auto with datatypes|]. destruct (Hl a) as (b & Hb); [now left|].
  exists (fun a' => if same a a' then b else f a'). intros a' Ha'.
  destruct (same_spec a a') as [<-|]; [easy|]. destruct Ha'; [easy | auto].
Qed.

Lemma pigeonhole (taken : list nat) from : exists t, (from <= t <= from + length taken)%nat /\ ~ In t taken.
Proof.
  destruct (Forall_Exists_dec (fun t => In t taken) (fun t => in_dec Nat.eq_dec t taken)
              (seq from (S (length taken)))) as [H|H].
  - rewrite Forall_forall in H. apply NoDup_incl_length in H; [|apply seq_NoDup].
    rewrite seq_length in H. lia.
  - apply Exists_exists in H as (t & Ht%in_seq & ?). exists t. split; [lia | easy].
Qed.

Lemma NoDup_app {A} (l m : list A) : NoDup l -> NoDup m -> (forall a, In a l -> ~ In a m) -> NoDup (l ++ m).
Proof.
  induction 1; simpl; intros Hm Hd; [easy|]. constructor; [|auto].
  rewrite in_app_iff. specialize (Hd x). tauto.
Qed.

Lemma NoDup_map_in {A B} (f : A -> B) l :
  NoDup l -> (forall a b, In a l -> In b l -> f a = f b -> a = b) -> NoDup (map f l).
Proof.
  induction 1 as [|a l Ha]; simpl; intros Hf; constructor; [|auto].
  intros (b & E & Hb)%in_map_iff. apply Hf in E; auto. congruence.
Qed.

(** All pairs [(a, b)] with [a] in [l] and [b] in [m a]. *)
Definition pairs {A B} (l : list A) (m : A -> list B) := flat_map (fun a => map (pair a) (m a)) l.

Lemma in_pairs {A B} (l : list A) (m : A -> list B) a b : In (a, b) (pairs l m) <-> In a l /\ In b (m a).
Proof.
  unfold pairs. rewrite in_flat_map. split.
  - now intros (? & ? & (? & [= <- <-] & ?)%in_map_iff).
  - intros []. exists a. auto using in_map.
Qed.

Lemma NoDup_pairs {A B} (l : list A) (m : A -> list B) :
  NoDup l -> (forall a, In a l -> NoDup (m a)) -> NoDup (pairs l m).
Proof.
  induction 1; intros Hm; [constructor|]. apply NoDup_app; [|auto with datatypes|].
  - apply NoDup_map_in; [auto with datatypes | congruence].
  - now intros ? (b & <- & _)%in_map_iff []%in_pairs.
Qed.

Lemma sum_pairs {A B} (l : list A) (m : A -> list B) f : sum_over (pairs l m) f == ∑ a ∈ l, ∑ b ∈ m a, f (a, b).
Proof. unfold pairs. rewrite sum_flat_map. apply sum_eq. intros. now rewrite sum_map. Qed.

(** The block allocator: cut the fluid at a grid, round it, and colour each block by König's theorem. *)

From Coflow Require Import Edges Rounding.

Lemma rises (f : nat -> nat) : (forall i, f i <= f (S i))%nat -> forall i j, (i <= j -> f i <= f j)%nat.
Proof. intros H i j. induction 1 as [|j]; [|specialize (H j)]; lia. Qed.

(** Batches of edges go one after another. Batch i takes the [span i] slots after [start i]. *)
Lemma stack tip es (batch : edge -> nat) (start span : nat -> nat) :
  (forall i, start i + span i <= start (S i))%nat ->
  (forall e side p, In e es ->
     length (star tip (filter (fun e' => same (batch e') (batch e)) es) side p) <= span (batch e))%nat ->
  exists slot, proper tip es slot /\
    forall e, In e es -> (start (batch e) < slot e <= start (batch e) + span (batch e))%nat.
Proof.
  intros Hnext Hload. set (part := fun i => filter (fun e => same (batch e) i) es).
  assert (Hpart : forall e, In e es -> In e (part (batch e))) by (intros; apply filter_In; now rewrite same_refl).
  destruct (choose (fun _ => 0%nat) (map batch es)
    (fun i c => proper tip (part i) c /\ forall e, In e (part i) -> (c e < span i)%nat)) as (colour & Hcolour).
  { intros i (e & <- & He)%in_map_iff. apply koenig. intros. now apply Hload. }
  assert (Hfits : forall e, In e es -> (colour (batch e) e < span (batch e))%nat).
  { intros. apply Hcolour; auto using in_map. }
  assert (Hlater : forall i j, (i < j -> start i + span i <= start j)%nat).
  { intros i j ?. rewrite Hnext. apply rises; [|easy]. intros k. specialize (Hnext k). lia. }
  exists (fun e => S (start (batch e) + colour (batch e) e)). split; [|intros e ?%Hfits; lia].
  intros side e e' He He' Hmeet E. assert (Hsame : batch e = batch e').
  { apply Hfits in He, He'. pose proof (Hlater (batch e) (batch e')). pose proof (Hlater (batch e') (batch e)). lia. }
  apply (proj1 (Hcolour (batch e) (in_map _ _ _ He)) side); auto; rewrite Hsame in *; [auto | lia].
Qed.

Section Blocks.
Variables (I : instance) (C : nat -> Q) (releases : bool) (grid : nat -> nat) (prefix exact : nat).
Hypotheses (I_ok : well_formed I) (C_ok : can_meet I C) (no_waits : releases = false -> no_release_dates I).
Hypotheses (grid_0 : grid 0 = 0%nat) (grid_rises : forall i, (grid i <= grid (S i))%nat)
           (grid_unbounded : forall n, exists i, (n <= grid i)%nat).

Let finish := block_end releases grid prefix exact.
Let span i := match i with O => prefix | S h => grid i - grid h + (if i =? exact then 0 else 1) end%nat.
Let start i := match i with
  | O => if releases then prefix - 1 else 0
  | S h => Nat.max (finish h) (if releases then grid i - 1 else 0)
  end%nat.

Lemma finish_eq i : finish i = (start i + span i)%nat.
Proof. destruct i; unfold finish, start, span; cbn [block_end]; [destruct releases|fold finish]; lia. Qed.

(** Each edge gets a block in which the fluid sends some of it, so one that meets its window. *)
Lemma assign : exists block : edge -> nat,
  (forall e, In e (edges I) -> (1 <= block e)%nat /\
     (release_of I (fst e) < Z.of_nat (grid (block e)))%Z /\ of_nat (grid (block e - 1)) < C (coflow_of I e)) /\
  forall e side p, In e (edges I) ->
    (length (star (tip I) (filter (fun e' => same (block e') (block e)) (edges I)) side p) <= span (block e))%nat.
Proof.
  destruct C_ok as (F & [Hrelease Hgrows Hport] & Hdone).
  destruct (bounded (coflow_ids I) C) as (n & Hn), (grid_unbounded n) as (last & Hlast).
  set (B := S (last + exact)). set (at_grid := fun (e : edge) i => F (fst e) (of_nat (grid i))).
  assert (Hgrid : forall i, of_nat (grid (i - 1)) <= of_nat (grid i)) by (intros; apply of_nat_le, rises; [easy | lia]).
  set (k := Nat.max 1 exact). assert (Hk : In k (slots B)) by (apply in_slots; lia).
  destruct (rounding (tip I) (edges I) (slots B) (fun i => grid i - grid (i - 1) + if same k i then 0 else 1)%nat
              (fun _ i => one_if (same k i)) (fun _ => k)
              (edges_distinct I) (seq_NoDup _ _)) with (y := fun e i => at_grid e i - at_grid e (i - 1)%nat)
    as (block & Hblock & Hload).
  - intros. apply one_if_range.
  - intros _. rewrite <- (sum_pick (slots B) (fun _ => 1) k (seq_NoDup _ _) Hk). apply sum_eq. intros. ring.
  - easy.
  - now rewrite same_refl.
  - intros e i He%edge_flow _. specialize (Hgrows _ _ _ He (Hgrid i)). unfold at_grid. lra.
  - intros e He. pose proof (edge_flow I e He). rewrite sum_telescope. unfold at_grid.
    rewrite grid_0, (Hdone _ (of_nat (grid B))), Hrelease; auto; [easy | |].
    + unfold of_nat. rewrite <- Zle_Qle. now apply release_of_nonneg.
    + eapply Qle_trans; [apply Hn, (edge_coflow I I_ok e He)|]. apply of_nat_le. rewrite Hlast. apply rises; [easy | lia].
  - intros side p i _. rewrite of_nat_add, of_nat_sub by apply of_nat_le, Hgrid. unfold at_grid.
    rewrite (sum_star I I_ok side p (fun f => F f (of_nat (grid i)) - F f (of_nat (grid (i - 1))))).
    specialize (Hport side p _ _ (Hgrid i)). destruct (same k i); simpl; rewrite ?of_nat_S, of_nat_0; lra.
  - exists block. split.
    + intros e He. destruct (Hblock e He) as [?%in_slots Hpos]. apply edge_flow in He.
      specialize (Hgrid (block e)). unfold at_grid in Hpos. split; [easy|]. split.
      * rewrite Zlt_Qlt. apply Qnot_le_lt. fold (of_nat (grid (block e))). intros ?.
        rewrite !Hrelease in Hpos by (auto; lra). lra.
      * apply Qnot_le_lt. unfold coflow_of. intros ?. rewrite !Hdone in Hpos by (auto; lra). lra.
    + intros e side p [Hi _]%Hblock. rewrite (Hload side p _ Hi). apply in_slots in Hi. unfold span.
      destruct (block e) as [|h]; [lia|]. replace (S h - 1)%nat with h by lia.
      destruct (same_spec k (S h)), (Nat.eqb_spec (S h) exact); lia.
Qed.

(** A coflow due before [prefix + 1] ends with the prefix, and each coflow by the end of its deadline's block. *)
Lemma blocks : schedulable I (fun j t =>
  (C j < of_nat prefix + 1 -> t <= of_nat (finish 0)) /\ forall i, C j <= of_nat (grid i) -> t <= of_nat (finish i)).
Proof.
  destruct assign as (block & Hblock & Hload).
  set (early := fun e => below (C (coflow_of I e)) (of_nat prefix + 1)).
  set (batch := fun e => if early e then 0%nat else block e).
  assert (Hnext : forall i, (finish i <= start (S i))%nat) by (intros; apply Nat.le_max_l).
  destruct (stack (tip I) (edges I) batch start span) as (slot & Hproper & Hslot).
  { intros i. now rewrite <- finish_eq. }
  { intros e side p He. rewrite star_filter. unfold batch. destruct (early e).
    - eapply Nat.le_trans; [apply filter_le | apply (few_due I I_ok C prefix side p C_ok)].
      intros e' [[? _]%Hblock _]%in_star E%same_eq. fold (early e'). destruct (early e'); [easy | lia].
    - rewrite <- (Hload e side p He), star_filter. apply filter_le. intros e' _ E%same_eq. apply same_true.
      destruct (Hblock e He). destruct (early e'); lia. }
  apply (schedule_of I I_ok slot); [easy|]. intros e He.
  destruct (Hslot e He) as [Hafter Hby], (Hblock e He) as (Hone & Hready & Hdue). rewrite <- finish_eq in Hby.
  pose proof (edge_coflow I I_ok e He) as Hj. split; [|split].
  - enough (release_of I (fst e) <= Z.of_nat (start (batch e)))%Z by lia. clear Hafter Hby Hslot Hnext Hload.
    unfold start. destruct releases; [|rewrite (no_waits eq_refl _ Hj : release_of I (fst e) = _); lia].
    unfold batch. destruct (early e) eqn:E; [|destruct (block e); lia].
    apply below_true in E. pose proof (window I I_ok C _ C_ok Hj) as Hwindow.
    assert (release_of I (fst e) < Z.of_nat prefix)%Z; [|lia].
    rewrite Zlt_Qlt. unfold release_of, coflow_of, of_nat in *. lra.
  - intros E%below_true. apply of_nat_le. unfold batch, early in Hby. now rewrite E in Hby.
  - intros i Hi. apply of_nat_le. rewrite Hby. apply rises; [intros h; rewrite (finish_eq (S h)), Hnext; lia|].
    assert (grid (block e - 1) < grid i)%nat by (apply of_nat_lt; lra).
    pose proof (rises grid grid_rises i (block e - 1)). unfold batch. destruct (early e); lia.
Qed.
End Blocks.

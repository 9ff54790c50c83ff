(** Rounding to a limit for each block. A port's load must start 1 below each limit, but the port has
    one more unit, which it may [spread] over its blocks. All in one block makes that block exact.

    [y e i] is the part of edge [e] in block [i]. A row is one port in one block. It is unsafe if more
    edges use it than its limit allows. While there is an unsafe row, we move [y] until one more entry
    is 0, without loading any unsafe row further. Then each edge takes any block that it still uses. *)

From Coflow Require Import Elimination Graph.

Section Rounding.
Variables (tip : bool -> edge -> Z) (es : list edge) (blocks : list nat) (limit : nat -> nat).
Variables (spread : bool * Z -> nat -> Q) (favoured : bool * Z -> nat).
Hypotheses (es_distinct : NoDup es) (blocks_distinct : NoDup blocks).
Hypotheses (spread_nonneg : forall q i, 0 <= spread q i) (spread_total : forall q, ∑ i ∈ blocks, spread q i == 1).
Hypotheses (favoured_listed : forall q, In (favoured q) blocks) (favoured_spread : forall q, 0 < spread q (favoured q)).
Implicit Types (y d : edge -> nat -> Q) (q : bool * Z).

Let ports := pairs [true; false] (fun side => nodup Z.eq_dec (map (tip side) es)).
Let around q := star tip es (fst q) (snd q).
Let used y e i := below 0 (y e i).
Let support y := filter (fun v => used y (fst v) (snd v)) (pairs es (fun _ => blocks)).
Let load y q i := ∑ e ∈ around q, y e i.
Let width y q i := length (filter (fun e => used y e i) (around q)).
Let unsafe y q i := (limit i <? width y q i)%nat.

Lemma around_listed q e : In e (around q) -> In e es.
Proof. now intros []%in_star. Qed.

Lemma unsafe_listed y q i : unsafe y q i = true -> In q ports.
Proof.
  unfold unsafe, width. intros H%Nat.ltb_lt. destruct (around q) as [|e] eqn:E; [easy|].
  assert (In e (around q)) as [He Hq]%in_star by (rewrite E; now left).
  destruct q as [side p]. apply in_pairs. split; [destruct side; simpl; auto|].
  apply nodup_In, in_map_iff. eauto.
Qed.

(** Each edge is at two ports. *)
Lemma sum_ports f : ∑ q ∈ ports, sum_over (around q) f == 2 * sum_over es f.
Proof.
  unfold ports, around, star. rewrite sum_pairs. simpl.
  rewrite !sum_groups; auto using NoDup_nodup; [ring | intros; now apply nodup_In, in_map..].
Qed.

Record fits y : Prop := {
  fits_nonneg : forall e i, In e es -> In i blocks -> 0 <= y e i;
  fits_total : forall e, In e es -> ∑ i ∈ blocks, y e i == 1;
  fits_load : forall q i, In i blocks -> unsafe y q i = true -> load y q i <= of_nat (limit i) - 1 + spread q i }.

(** A change of the entries in use, other than 0, that keeps each edge whole. *)
Record change y d : Prop := {
  change_inside : forall e i, used y e i = false -> d e i == 0;
  change_total : forall e, In e es -> ∑ i ∈ blocks, d e i == 0;
  change_nonzero : exists e i, In e es /\ In i blocks /\ ~ d e i == 0 }.

Lemma change_keeping y rows : (length es + length rows < length (support y))%nat ->
  exists d, change y d /\ forall q i, In (q, i) rows -> In i blocks -> load d q i == 0.
Proof.
  intros Hfew.
  set (of_edge := fun (e : edge) (v : edge * nat) => one_if (same e (fst v))).
  set (of_row := fun (r : bool * Z * nat) (v : edge * nat) =>
    one_if (same (tip (fst (fst r)) (fst v)) (snd (fst r))) * one_if (same (snd r) (snd v))).
  destruct (nonzero_solution (support y)) with (equations := map of_edge es ++ map of_row rows)
    as (s & ([e0 i0] & Hv & Hs) & Hsolves).
  { now apply NoDup_filter, NoDup_pairs. }
  { now rewrite app_length, !map_length. }
  set (d := fun e i => one_if (used y e i) * s (e, i)).
  assert (Hd : forall a, In a (map of_edge es ++ map of_row rows) -> ∑ e ∈ es, ∑ i ∈ blocks, a (e, i) * d e i == 0).
  { intros a Ha. rewrite <- (Hsolves a Ha). unfold support. rewrite sum_filter, sum_pairs.
    do 2 (apply sum_eq; intros). unfold d. simpl. ring. }
  exists d. repeat split.
  - intros e i E. unfold d. rewrite E. simpl. ring.
  - intros e He. rewrite <- (Hd (of_edge e)) by auto using in_or_app, in_map.
    unfold of_edge. simpl. setoid_rewrite (sum_scale blocks). now rewrite sum_pick.
  - apply filter_In in Hv as [[]%in_pairs E]. exists e0, i0. unfold d. simpl in E. rewrite E.
    simpl. repeat split; auto. lra.
  - intros q i Hr Hi. rewrite <- (Hd (of_row (q, i))) by auto using in_or_app, in_map.
    unfold load, around, star. rewrite sum_filter. apply sum_eq. intros e _.
    rewrite <- (sum_pick blocks (d e) i), <- sum_scale by easy. apply sum_eq. intros. unfold of_row. simpl. ring.
Qed.

(** With one row more, the sign of the change looks after that row. *)
Lemma change_relieving y rows : rows <> [] -> (length es + length rows <= length (support y))%nat ->
  exists d, change y d /\ forall q i, In (q, i) rows -> In i blocks -> load d q i <= 0.
Proof.
  destruct rows as [|[q0 i0] rows]; [easy|]. simpl. intros _ Hfew.
  destruct (change_keeping y rows) as (d & [Hinside Htotal (e & i & He & Hi & Hd)] & Hrows); [lia|].
  assert (exists c, (c = 1 \/ c = -1) /\ c * load d q0 i0 <= 0) as (c & Hc & Hsign).
  { destruct (Qlt_le_dec 0 (load d q0 i0)); [exists (-1) | exists 1]; split; auto; lra. }
  exists (fun e i => c * d e i). repeat split.
  - intros. rewrite Hinside by easy. ring.
  - intros. rewrite sum_scale, Htotal by easy. ring.
  - exists e, i. repeat split; auto. destruct Hc; subst; lra.
  - intros q j Hr Hj. unfold load. rewrite sum_scale. destruct Hr as [[= <- <-]|Hr]; [easy|].
    rewrite (Hrows q j Hr Hj : sum_over _ _ == 0). lra.
Qed.

(** * The count *)

Section Count.
Variable y : edge -> nat -> Q.
Hypothesis y_fits : fits y.

Let slack q i := ∑ e ∈ around q, (one_if (used y e i) - y e i).
Let port_slack q := ∑ i ∈ blocks, slack q i.
Let unsafe_rows q := ∑ i ∈ blocks, one_if (unsafe y q i).
Let short q := below (port_slack q) (2 * unsafe_rows q).

Lemma entry_slack e i : In e es -> In i blocks -> 0 <= one_if (used y e i) - y e i.
Proof.
  intros He Hi. assert (y e i <= 1).
  { rewrite <- (fits_total y y_fits e He). apply (sum_term _ (y e)); auto using fits_nonneg. }
  unfold used. destruct (below_spec 0 (y e i)); simpl; lra.
Qed.

Lemma slack_nonneg q i : In i blocks -> 0 <= slack q i.
Proof. intros. apply sum_nonneg. eauto using entry_slack, around_listed. Qed.

(** An unsafe row has slack at least 2, less its part of the spread. *)
Lemma row_slack q i : In i blocks -> 2 * one_if (unsafe y q i) - spread q i <= slack q i.
Proof.
  intros Hi. destruct (unsafe y q i) eqn:E; simpl.
  - pose proof (fits_load y y_fits q i Hi E) as Hload. apply Nat.ltb_lt, of_nat_gap in E.
    unfold slack. rewrite sum_sub, sum_count. unfold width, load in *. lra.
  - pose proof (slack_nonneg q i Hi). pose proof (spread_nonneg q i). lra.
Qed.

Lemma sum_row_bounds q : ∑ i ∈ blocks, (2 * one_if (unsafe y q i) - spread q i) == 2 * unsafe_rows q - 1.
Proof.
  now rewrite sum_sub, sum_scale, spread_total.
Qed.

Lemma port_slack_edges q : port_slack q == ∑ e ∈ around q, (∑ i ∈ blocks, one_if (used y e i) - 1).
Proof.
  unfold port_slack, slack. rewrite sum_swap. apply sum_eq. intros e He%around_listed.
  now rewrite sum_sub, (fits_total y y_fits e He).
Qed.

(** A port's slack is whole. So if it is short of 2 for each unsafe row, then [row_slack] is tight. *)
Lemma short_tight q i : short q = true -> In i blocks -> unsafe y q i = false -> favoured q <> i /\ slack q i == 0.
Proof.
  intros Hshort%below_true Hi E.
  assert (Hgap : port_slack q <= 2 * unsafe_rows q - 1).
  { revert Hshort. rewrite port_slack_edges, sum_sub, sum_const. unfold unsafe_rows.
    setoid_rewrite sum_count. rewrite sum_of_nat.
    set (n := list_sum _). set (m := length (around q)). set (t := length _). intros.
    assert (n < m + (t + t))%nat as H%of_nat_gap by (apply of_nat_lt; rewrite !of_nat_add; lra).
    rewrite !of_nat_add in H. lra. }
  pose proof (sum_lt blocks _ _ i (row_slack q) Hi) as H. cbv beta in H.
  rewrite sum_row_bounds, E in H. change (sum_over blocks _) with (port_slack q) in H.
  pose proof (slack_nonneg q i Hi). pose proof (spread_nonneg q i). pose proof (favoured_spread q).
  simpl in H. split; [intros <-|]; lra.
Qed.

(** The rows that a change has to keep: all unsafe ones, but for the favoured block at a short port. *)
Let kept q i := unsafe y q i && negb (short q && same (favoured q) i).
Let rows := filter (fun r => kept (fst r) (snd r)) (pairs ports (fun _ => blocks)).

Lemma in_rows q i : In i blocks -> unsafe y q i = true -> short q = false \/ favoured q <> i -> In (q, i) rows.
Proof.
  intros Hi E H. apply filter_In. split; [apply in_pairs; eauto using unsafe_listed|].
  unfold kept. simpl. rewrite E. destruct (short q), (same_spec (favoured q) i), H; easy.
Qed.

Lemma port_count q : 2 * (∑ i ∈ blocks, one_if (kept q i)) + one_if (short q) <= port_slack q.
Proof.
  unfold kept. destruct (short q) eqn:Hshort; simpl.
  - pose proof (sum_le blocks _ _ (row_slack q)) as H. rewrite sum_row_bounds in H.
    change (sum_over blocks _) with (port_slack q) in H.
    assert (∑ i ∈ blocks, one_if (unsafe y q i && negb (same (favoured q) i)) == unsafe_rows q - 1); [|lra].
    rewrite <- (sum_pick blocks (fun _ => 1) (favoured q)) by easy. unfold unsafe_rows. rewrite <- sum_sub.
    apply sum_eq. intros i Hi. destruct (unsafe y q i) eqn:E, (same_spec (favoured q) i); simpl; try ring.
    now destruct (short_tight q i).
  - rewrite (sum_eq _ _ (fun i => one_if (unsafe y q i))) by (intros; now rewrite andb_true_r).
    unfold short in Hshort. destruct (below_spec (port_slack q) (2 * unsafe_rows q)); [easy|].
    unfold unsafe_rows in *. lra.
Qed.

Lemma total_count :
  2 * of_nat (length es + length rows) + ∑ q ∈ ports, one_if (short q) <= 2 * of_nat (length (support y)).
Proof.
  pose proof (sum_le ports _ _ (fun q _ => port_count q)) as H.
  rewrite (sum_eq ports port_slack _ (fun q _ => port_slack_edges q)) in H.
  rewrite sum_ports, sum_add, sum_scale, sum_sub, sum_const in H.
  unfold rows, support. rewrite of_nat_add, <- !sum_count, !sum_pairs. cbn [fst snd]. lra.
Qed.

(** A row without slack holds only whole edges, which no change moves. *)
Lemma tight_unmoved d q i : change y d -> In i blocks -> slack q i == 0 -> load d q i == 0.
Proof.
  intros [Hinside Htotal _] Hi Hslack. apply sum_zero. intros e He.
  destruct (used y e i) eqn:E; [|auto].
  pose proof (sum_term (around q) (fun e => one_if (used y e i) - y e i) e
                (fun e' H => entry_slack e' i (around_listed q e' H) Hi) He) as Hwhole.
  cbv beta in Hwhole. fold (slack q i) in Hwhole. rewrite E in Hwhole. simpl in Hwhole. apply around_listed in He.
  rewrite <- (Htotal e He). symmetry. apply (sum_single _ (d e)); auto. intros j Hj Hne.
  apply Hinside, not_true_is_false. intros Hpos%below_true.
  assert (H : ∑ k ∈ blocks, one_if (same i k) * y e k < ∑ k ∈ blocks, y e k).
  { apply (sum_lt _ _ _ j); [intros k Hk; pose proof (fits_nonneg y y_fits e k He Hk) | easy |].
    - destruct (same i k); simpl; lra.
    - destruct (same_spec i j); [congruence | simpl; lra]. }
  rewrite sum_pick, (fits_total y y_fits) in H by easy. lra.
Qed.

(** While some row is unsafe, there is a change that adds to no unsafe row. *)
Lemma direction q0 i0 : In i0 blocks -> unsafe y q0 i0 = true ->
  exists d, change y d /\ forall q i, In i blocks -> unsafe y q i = true -> load d q i <= 0.
Proof.
  intros Hi0 E0. pose proof total_count as Hcount.
  assert (Hrange : forall q, In q ports -> 0 <= one_if (short q)) by (intros; apply one_if_range).
  destruct (search ports short) as [(q1 & Hq1 & E1)|Hnone].
  - destruct (change_keeping y rows) as (d & Hd & Hrows).
    { apply of_nat_lt. pose proof (sum_term ports _ q1 Hrange Hq1) as H. cbv beta in H. rewrite E1 in H.
      change (one_if true) with 1 in H. lra. }
    exists d. split; [easy|]. intros q i Hi E. apply Qle_lteq. right.
    destruct (short q) eqn:Hshort; [|auto using in_rows].
    destruct (Nat.eq_dec (favoured q) i) as [Hfavoured|]; [|auto using in_rows].
    (* The port's other rows stay as they are, and so does its total. *)
    rewrite <- (sum_single blocks (load d q) i); auto.
    + unfold load. rewrite sum_swap. apply sum_zero. intros e He%around_listed. now apply (change_total y).
    + intros j Hj Hne. destruct (unsafe y q j) eqn:Ej.
      * apply Hrows; [apply in_rows; auto; right; congruence | easy].
      * apply tight_unmoved; auto. now apply short_tight.
  - assert (Hall : forall q i, In i blocks -> unsafe y q i = true -> In (q, i) rows)
      by eauto using in_rows, unsafe_listed.
    destruct (change_relieving y rows) as (d & Hd & Hrows); [| |eauto].
    + intros E. specialize (Hall q0 i0 Hi0 E0). now rewrite E in Hall.
    + apply of_nat_le. pose proof (sum_nonneg _ _ Hrange). lra.
Qed.
End Count.

(** * The iteration *)

(** Follow a change until the first entry reaches 0. *)
Lemma step y d : fits y -> change y d -> (forall q i, In i blocks -> unsafe y q i = true -> load d q i <= 0) ->
  exists y', fits y' /\ (forall e i, used y' e i = true -> used y e i = true) /\
             (length (support y') < length (support y))%nat.
Proof.
  intros [Hnonneg Htotal Hload] [Hinside Hzero (e1 & i1 & He1 & Hi1 & Hd1)] Hrelief.
  set (falling := filter (fun v => below (d (fst v) (snd v)) 0) (pairs es (fun _ => blocks))).
  assert (Hfalling : forall e i, In (e, i) falling <-> (In e es /\ In i blocks) /\ d e i < 0).
  { intros. unfold falling. now rewrite filter_In, in_pairs, below_true. }
  destruct (least falling (fun v => y (fst v) (snd v) / - d (fst v) (snd v)))
    as ([e0 i0] & [[He0 Hi0] Hd0]%Hfalling & Hfirst).
  { intros E. rewrite E in Hfalling.
    assert (Hup : forall i, In i blocks -> 0 <= d e1 i).
    { intros i Hi. apply Qnot_lt_le. intros ?. now apply (Hfalling e1 i). }
    pose proof (sum_term _ (fun i => d e1 i) i1 Hup Hi1). specialize (Hup i1 Hi1). specialize (Hzero e1 He1).
    cbv beta in *. lra. }
  simpl in Hfirst. set (t := y e0 i0 / - d e0 i0) in *.
  assert (Ht : y e0 i0 + t * d e0 i0 == 0) by (unfold t; field; lra).
  assert (Htpos : 0 <= t) by (specialize (Hnonneg e0 i0 He0 Hi0); nra).
  set (y' := fun e i => y e i + t * d e i).
  assert (Hused : forall e i, used y' e i = true -> used y e i = true).
  { intros e i H%below_true. destruct (used y e i) eqn:E; [easy|]. rewrite <- E.
    apply below_true. unfold y' in H. rewrite Hinside in H by easy. lra. }
  exists y'. repeat split; [| | |easy|].
  - intros e i He Hi. unfold y'. specialize (Hnonneg e i He Hi). destruct (Qlt_le_dec (d e i) 0); [|nra].
    specialize (Hfirst (e, i) ltac:(now apply Hfalling)). simpl in Hfirst.
    assert (y e i / - d e i * - d e i == y e i) by (field; lra). nra.
  - intros e He. unfold y'. rewrite sum_add, sum_scale, Htotal, Hzero by easy. ring.
  - intros q i Hi E%Nat.ltb_lt. assert (Hu : unsafe y q i = true).
    { apply Nat.ltb_lt. eapply Nat.lt_le_trans; [exact E|]. apply filter_le. auto. }
    specialize (Hload q i Hi Hu). specialize (Hrelief q i Hi Hu).
    unfold load, y' in *. rewrite sum_add, sum_scale. nra.
  - apply (filter_lt _ _ _ (e0, i0)); [auto | now apply in_pairs | |]; simpl.
    + apply not_true_is_false. intros H%below_true. unfold y' in H. lra.
    + apply not_false_is_true. intros H%Hinside. lra.
Qed.

Lemma all_safe y : fits y -> exists y', fits y' /\ (forall e i, used y' e i = true -> used y e i = true) /\
                                        forall q i, In i blocks -> unsafe y' q i = false.
Proof.
  induction y as [y IH] using (induction_ltof1 _ (fun y => length (support y))). intros Hy.
  destruct (search (pairs ports (fun _ => blocks)) (fun r => unsafe y (fst r) (snd r)))
    as [([q i] & [_ Hi]%in_pairs & E)|Hnone].
  - destruct (direction y Hy q i Hi E) as (d & Hd & Hrelief).
    destruct (step y d Hy Hd Hrelief) as (y1 & Hy1 & ? & Hless).
    destruct (IH y1 Hless Hy1) as (y2 & ? & ? & ?). exists y2. auto.
  - exists y. split; [easy|]. split; [easy|]. intros q i Hi. destruct (unsafe y q i) eqn:E; [|easy].
    rewrite <- E. apply (Hnone (q, i)), in_pairs. eauto using unsafe_listed.
Qed.

(** The rounding lemma. Each edge gets a block of which it had a part, and no row exceeds its limit. *)
Lemma rounding y :
  (forall e i, In e es -> In i blocks -> 0 <= y e i) ->
  (forall e, In e es -> ∑ i ∈ blocks, y e i == 1) ->
  (forall side p i, In i blocks -> ∑ e ∈ star tip es side p, y e i <= of_nat (limit i) - 1 + spread (side, p) i) ->
  exists block, (forall e, In e es -> In (block e) blocks /\ 0 < y e (block e)) /\
    forall side p i, In i blocks -> (length (star tip (filter (fun e => same (block e) i) es) side p) <= limit i)%nat.
Proof.
  intros Hnonneg Htotal Hload. destruct (all_safe y) as (y' & Hy' & Hused & Hsafe).
  { split; auto. intros [] ? ? _. now apply Hload. }
  destruct (choose 0%nat es (fun e i => In i blocks /\ 0 < y' e i)) as (block & Hblock).
  { intros e He. apply (sum_witness blocks (fun _ => 0) (y' e)).
    rewrite sum_const, (fits_total y' Hy' e He). lra. }
  exists block. split.
  - intros e [? ?]%Hblock. split; [easy|]. now apply below_true, Hused, below_true.
  - intros side p i Hi. rewrite star_filter. specialize (Hsafe (side, p) i Hi). apply Nat.ltb_ge in Hsafe.
    rewrite <- Hsafe. apply filter_le. intros e [He _]%in_star <-%same_eq. now apply below_true, Hblock.
Qed.
End Rounding.

(** The cover rule: of some jobs that overfill a port up to a time, enough must be left at that time. *)

From Coflow Require Export CheckJobs CheckPaths.
Local Open Scope Z_scope.

(** [covered] is a subset, as in CheckPaths.v, of the port's jobs after the first [skipped]. *)
Record cover := Cover { since : Z; until : Z; cover_multiplier : Z; skipped : N; covered : positive }.
Record queue := Queue { queue_port : port; queue_covers : list cover }.

(** A job earns [ramp_rate] for each slot by which it ends after [ramp_start], up to [ramp_height] slots. *)
Record ramp := Ramp { ramp_job : positive; ramp_rate : Z; ramp_start : Z; ramp_height : Z }.

Definition ramp_end (r : ramp) : Z := ramp_start r + ramp_height r.
Definition earned (time : Z) (r : ramp) : Z := Z.min (ramp_height r) (Z.max 0 (time - ramp_start r)) * ramp_rate r.

Definition net_cost (weight start : Z) (ramps : list ramp) (time : Z) : Z :=
  (time - start) * weight - total ramps (earned time).

Definition least_net_cost (weight start : Z) (ramps : list ramp) : Z :=
  lowest (start :: filter (Z.leb start) (map ramp_end ramps)) (net_cost weight start ramps).

(** Between the ends of ramps the net cost is concave, so it is no higher at one of the two nearest. *)
Lemma least_net_cost_le weight start ramps time : 0 <= weight -> start <= time ->
  (forall r, In r ramps -> 0 <= ramp_rate r /\ 0 <= ramp_height r) ->
  least_net_cost weight start ramps <= net_cost weight start ramps time.
Proof.
  intros Weight Late Signs. unfold least_net_cost. set (ends := start :: _).
  pose (rising r := (ramp_start r <? time) && (time <? ramp_end r)). pose (slope := ⨁ r ∈ ramps, only (rising r) (ramp_rate r)).
  assert (Ends : forall r, In r ramps -> start <= ramp_end r -> In (ramp_end r) ends).
  { intros. right. apply filter_In. split; [now apply in_map | lia]. }
  enough (exists x, In x ends /\ (x - time) * (weight - slope) <= 0 /\
    forall r, In r ramps -> (ramp_end r <= time -> ramp_end r <= x) /\ (rising r = true -> x <= ramp_end r)) as (x & Hx & ? & Near).
  { rewrite (lowest_le _ _ x Hx). unfold net_cost.
    enough (total ramps (earned time) + (x - time) * slope <= total ramps (earned x)) by lia.
    unfold slope. rewrite <- total_scale, <- total_add. apply total_le. intros r Hr.
    destruct (Signs r Hr), (Near r Hr). unfold earned, only, rising, ramp_end in *. destruct (_ && _) eqn:E.
    - rewrite <- Z.mul_add_distr_r. apply Z.mul_le_mono_nonneg_r; lia.
    - rewrite Z.mul_0_r, Z.add_0_r. apply Z.mul_le_mono_nonneg_r; lia. }
  destruct (Z.le_gt_cases slope weight).
  - destruct (latest (fun x => x) (filter (fun x => x <=? time) ends)) as (x & [Hx ?]%filter_In & Last).
    { simpl. now rewrite (proj2 (Z.leb_le _ _) Late). }
    assert (Before : forall y, In y ends -> y <= time -> y <= x) by (intros; apply Last, filter_In; split; [easy | lia]).
    exists x. split; [easy|]. split; [nia|]. intros r Hr. split; [|unfold rising; lia].
    pose proof (Before start (or_introl eq_refl) Late). destruct (Z.le_gt_cases start (ramp_end r)); [auto | lia].
  - destruct (latest (fun r => - ramp_end r) (filter rising ramps)) as (z & [Hz Rising]%filter_In & First).
    { intros E. unfold slope in *. rewrite <- total_filter, E in *. simpl in *. lia. }
    unfold rising in Rising. exists (ramp_end z). split; [apply Ends; [easy | lia]|]. split; [nia|].
    intros r Hr. split; [lia|]. intros. apply Z.opp_le_mono, First, filter_In. auto.
Qed.

Section Check.
Context (J : list job) (W : job -> Z).

(** What the cover makes its jobs earn at least, and their ramps. *)
Definition unfold_cover (v : port) (users : list job) (c : cover) : Z * list ramp :=
  let S := filter (fun j => since c <=? ready j) (members (covered c) (N.iter (skipped c) (@tl _) users)) in
  let excess := Z.max 0 (⨁ j ∈ S, load j v - (Z.max (since c) (until c) - since c)) in
  let rate := Z.max 0 (cover_multiplier c) in
  (excess * rate, map (fun j => Ramp (key j) rate (Z.max (since c) (until c)) (Z.max 0 (Z.min (load j v) excess))) S).

Definition unfold_queue (q : queue) : list (Z * list ramp) :=
  map (unfold_cover (queue_port q) (filter (fun j => 0 <? load j (queue_port q)) J)) (queue_covers q).

Definition check_cover (queues : list queue) (goal : Z) : bool :=
  let unfolded := flat_map unfold_queue queues in
  let ramps := group ramp_job (flat_map snd unfolded) in
  goal <=? total unfolded fst + ⨁ j ∈ J, least_net_cost (W j) (earliest j) (ramps (key j)).

Context slots C (Served : served slots C J).

Lemma capped_total {A} (l : list A) f cap : 0 <= cap -> (forall a, 0 <= f a) -> Z.min cap (total l f) <= ⨁ a ∈ l, Z.min cap (f a).
Proof. intros ? P. induction l as [|a l IH]; simpl; [lia|]. pose proof (P a). lapply (total_nonneg l f); [lia | auto]. Qed.

Definition sound_row (row : Z * list ramp) : Prop :=
  fst row <= ⨁ r ∈ snd row, earned (C (ramp_job r)) r /\
  forall r, In r (snd row) -> (0 <= ramp_rate r /\ 0 <= ramp_height r) /\ exists j, In j J /\ ramp_job r = key j.

Lemma rest_of_jobs n test : let l := N.iter n (@tl _) (filter test J) in NoDup l /\ incl l J.
Proof.
  apply N.iter_invariant; [|split; [apply NoDup_filter, Served | apply incl_filter]].
  intros [|a l] [N I]; [easy|]. inversion N. now apply incl_cons_inv in I.
Qed.

Lemma cover_sound v test c : sound_row (unfold_cover v (filter test J) c).
Proof.
  unfold unfold_cover. destruct (rest_of_jobs (skipped c) test) as [Distinct Among].
  set (S := filter _ (members _ _)). set (t := Z.max (since c) _). set (excess := Z.max 0 (_ - _)).
  assert (Own : forall j, In j S -> In j J /\ since c <= ready j) by (intros j [?%members_incl%Among ?]%filter_In; split; [easy | lia]).
  assert (Served' : served slots C S) by (apply (served_subset _ _ J); [easy | now apply NoDup_filter, members_NoDup | now intros j []%Own]).
  split; cbn [fst snd]; [|intros r (j & <- & []%Own)%in_map_iff; cbn [ramp_job ramp_rate ramp_height]; split; [lia | eauto]].
  rewrite total_map. unfold earned. cbn [ramp_job ramp_rate ramp_start ramp_height].
  erewrite total_eq by (intros; apply Z.mul_comm). rewrite total_scale, Z.mul_comm. apply Z.mul_le_mono_nonneg_l; [lia|].
  pose (left j := Z.max 0 (Z.min (load j v) (C (key j) - t))).
  rewrite (total_eq _ _ (fun j => Z.min excess (left j))) by (unfold left, excess; lia).
  rewrite <- capped_total by (unfold left, excess; lia). lapply (total_nonneg S left); [intros ? | unfold left; lia].
  lapply (capacity slots C S Served' v (since c) t); [intros ? | lia].
  enough (⨁ j ∈ S, load j v <= ⨁ j ∈ S, usage slots j v (since c) t + total S left) by (unfold excess; lia).
  rewrite <- total_add. apply total_le. intros j [Hj ?]%Own. pose (T := Z.max t (C (key j))).
  pose proof (usage_split slots j v (since c) t T) as Sum. rewrite (usage_all slots C J) in Sum by (auto; lia).
  pose proof (usage_one slots C J j v t T Served Hj). pose proof (usage_nonneg slots j v (since c) t).
  unfold left. lia.
Qed.

Lemma check_cover_sound queues goal : (forall j, In j J -> 0 <= W j) -> check_cover queues goal = true -> goal <= waiting C J W.
Proof.
  intros Weights ->%Z.leb_le. set (rows := flat_map unfold_queue _). set (all := flat_map snd _).
  assert (Rows : forall row, In row rows -> sound_row row)
    by (intros row (q & _ & (c & <- & _)%in_map_iff)%in_flat_map; apply cover_sound).
  assert (All : forall r, In r all -> (0 <= ramp_rate r /\ 0 <= ramp_height r) /\ exists j, In j J /\ ramp_job r = key j)
    by (intros r (row & [_ ?]%Rows & ?)%in_flat_map; auto).
  assert (Earned : total rows fst <= ⨁ j ∈ J, total (group ramp_job all (key j)) (earned (C (key j)))).
  { transitivity (⨁ r ∈ all, earned (C (ramp_job r)) r).
    - unfold all. rewrite total_flat_map. apply total_le. now intros row []%Rows.
    - erewrite (total_eq J) by (intros; rewrite group_spec; apply total_filter). rewrite total_swap.
      apply total_le. intros r (? & j & Hj & E)%All. rewrite <- (total_term _ _ j Hj); [now rewrite E, Pos.eqb_refl|].
      intros. unfold earned. by_cases; nia. }
  etransitivity; [apply Z.add_le_mono_r, Earned|]. rewrite <- total_add. apply total_le. intros j Hj.
  pose proof (in_time _ _ _ Served j Hj). apply Z.le_add_le_sub_l.
  etransitivity; [apply (least_net_cost_le _ _ _ (C (key j)))|]; [auto | easy | | unfold net_cost, total; lia].
  now intros r [[]%All _]%in_group.
Qed.
End Check.

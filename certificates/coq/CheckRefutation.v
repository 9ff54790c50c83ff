(** Refutations: no schedule meets some deadlines. docs/certificate-exact.md explains them. *)

From Coflow Require Export CheckPrices.
Local Open Scope Z_scope.

(** The edge [split_edge] sends at most [at_most] units in (split_opens, split_closes], or it sends more. *)
Record split := Split { split_edge : positive; split_opens : Z; split_closes : Z; at_most : Z }.

Inductive refutation :=
| Priced (segments : list segment)
| Cases (s : split) (if_at_most if_more : refutation).

Record deadline := Deadline { due_job : positive; due_time : Z }.

(** What an edge pays in one block for a unit, and the least and most units that it can send there. *)
Record offer := Offer { offer_rate : Z; fewest : Z; most : Z }.

Definition about (e : edge) (b : block) (s : split) : bool :=
  (split_edge s =? edge_key e)%positive && (split_opens s =? opens b) && (split_closes s =? closes b).

(** [capped] and [exceeded] are the splits above the leaf, by the side that was taken. *)
Definition offer_for (capped exceeded : list split) (j : job) (due : Z) (e : edge) (b : block) : offer :=
  let room := only (Z.max (ready j) (opens b) <? Z.min due (closes b)) (units e) in
  Offer (rate b e)
    (highest 0 (filter (about e b) exceeded) (fun s => at_most s + 1))
    (- highest (- room) (filter (about e b) capped) (fun s => - at_most s)).

Definition impossible (size : Z) (offers : list offer) : bool :=
  existsb (fun o => most o <? fewest o) offers || (size <? total offers fewest) || (total offers most <? size).

(** Filling the cheapest blocks first is best. This is the dual of that, at each possible marginal rate. *)
Definition least_payment (size : Z) (offers : list offer) : Z :=
  highest 0 offers (fun marginal => let y := offer_rate marginal in
    size * y + ⨁ o ∈ offers, (if offer_rate o <? y then most o else fewest o) * (offer_rate o - y)).

Section Check.
Context (J : list job) (deadlines : positive -> list deadline).

Definition job_offers capped exceeded (B : list block) (last : Z) (j : job) : list (edge * list offer) :=
  match deadlines (key j) with
  | d :: _ => if due_time d <=? last then map (fun e => (e, map (offer_for capped exceeded j (due_time d) e) B)) (edges j) else []
  | [] => []
  end.

Fixpoint refutes (capped exceeded : list split) (proof : refutation) : bool :=
  match proof with
  | Cases s if_at_most if_more => refutes (s :: capped) exceeded if_at_most && refutes capped (s :: exceeded) if_more
  | Priced segments =>
    let B := blocks 0 segments in
    let all := flat_map (job_offers capped exceeded B (horizon 0 segments)) J in
    existsb (fun p => impossible (units (fst p)) (snd p)) all
    || (total B income <? ⨁ p ∈ all, least_payment (units (fst p)) (snd p))
  end.

Context slots C (Served : served slots C J) (Met : forall k d, In d (deadlines k) -> C k <= due_time d).

Definition sends (s : split) : Z := within (slots (split_edge s)) (split_opens s) (split_closes s).

Section Leaf.
Context (capped exceeded : list split) (segments : list segment).
Context (Capped : Forall (fun s => sends s <= at_most s) capped) (Exceeded : Forall (fun s => at_most s < sends s) exceeded).
Local Notation B := (blocks 0 segments).

Lemma offer_sound j due e b : In j J -> In e (edges j) -> C (key j) <= due ->
  fewest (offer_for capped exceeded j due e b) <= amount slots e (opens b) (closes b) <= most (offer_for capped exceeded j due e b).
Proof.
  intros Hj He Due. rewrite Forall_forall in Capped, Exceeded.
  assert (About : forall s, about e b s = true -> sends s = amount slots e (opens b) (closes b)).
  { intros s [[A%Pos.eqb_eq ?]%andb_prop ?]%andb_prop. unfold sends, amount. rewrite A. f_equal; lia. }
  cbn [offer_for fewest most]. split.
  - apply highest_le. split; [apply within_nonneg|]. intros s [?%Exceeded <-%About]%filter_In. lia.
  - apply Z.opp_le_mono. rewrite Z.opp_involutive. apply highest_le. split; [|intros s [?%Capped <-%About]%filter_In; lia].
    apply -> Z.opp_le_mono. unfold only. destruct (_ <? _) eqn:E.
    + rewrite <- (sent _ _ _ Served j), <- Z.mul_1_r, <- total_const by easy. apply total_le. intros. by_cases; lia.
    + apply Z.eq_le_incl, total_zero. intros t ?%(window _ _ _ Served j); auto. by_cases; lia.
Qed.

Lemma offers_sound j p : In j J -> In p (job_offers capped exceeded B (horizon 0 segments) j) ->
  impossible (units (fst p)) (snd p) = false /\ least_payment (units (fst p)) (snd p) <= paid slots B (fst p).
Proof.
  intros Hj. unfold job_offers. pose proof (Met (key j)) as Due. destruct (deadlines _) as [|d ?]; [easy|].
  specialize (Due d (or_introl eq_refl)). destruct (Z.leb_spec (due_time d) (horizon 0 segments)); [|easy].
  intros (e & <- & He)%in_map_iff. cbn [fst snd]. pose proof (fun b => offer_sound j _ e b Hj He Due) as Range.
  set (offer := offer_for _ _ _ _ _) in *.
  assert (Sum : ⨁ b ∈ B, amount slots e (opens b) (closes b) = units e).
  { unfold amount. rewrite within_blocks, within_all; [now apply (sent _ _ _ Served j)|].
    intros t ?%(window _ _ _ Served j); auto. pose proof (in_time _ _ _ Served j Hj). lia. }
  rewrite <- Sum. split.
  - unfold impossible. rewrite !total_map, !orb_false_iff, !Z.ltb_ge. split; [split|]; try (apply total_le; intros; apply Range).
    apply not_true_is_false. intros (? & (b & <- & _)%in_map_iff & ?)%existsb_exists. specialize (Range b). lia.
  - apply highest_le. split; [apply paid_nonneg|]. intros o _. cbv zeta.
    rewrite total_map, Z.mul_comm, <- total_scale, <- total_add. apply total_le. intros b _. specialize (Range b).
    change (offer_rate (offer b)) with (rate b e). by_cases; nia.
Qed.

Lemma leaf_sound : refutes capped exceeded (Priced segments) <> true.
Proof.
  intros [(p & (j & Hj & Hp)%in_flat_map & ?)%existsb_exists|Dear%Z.ltb_lt]%orb_prop.
  { destruct (offers_sound j p Hj Hp). congruence. }
  apply Z.lt_nge in Dear. apply Dear. rewrite <- (all_paid slots C J) by easy. rewrite total_flat_map.
  apply total_le. intros j Hj. rewrite (total_le _ _ (fun p => paid slots B (fst p))) by (intros; now apply (offers_sound j)).
  unfold job_offers. destruct (deadlines _); [|destruct (_ <=? _); [now rewrite total_map|]];
    apply total_nonneg; auto using paid_nonneg.
Qed.
End Leaf.

Lemma refutes_sound proof : forall capped exceeded,
  Forall (fun s => sends s <= at_most s) capped -> Forall (fun s => at_most s < sends s) exceeded ->
  refutes capped exceeded proof <> true.
Proof.
  induction proof as [segments|s ? IH1 ? IH2]; intros capped exceeded ? ?; [now apply leaf_sound|].
  intros [A B]%andb_prop. destruct (Z.le_gt_cases (sends s) (at_most s)); [revert A; apply IH1 | revert B; apply IH2]; auto.
Qed.
End Check.

Record conflict := Conflict { conflict_key : positive; due : list deadline; conflict_proof : refutation }.

Definition check_conflict (J : list job) (c : conflict) : bool := refutes J (group due_job (due c)) [] [] (conflict_proof c).

Lemma check_conflict_sound slots C J c : served slots C J -> check_conflict J c = true ->
  ~ forall d, In d (due c) -> C (due_job d) <= due_time d.
Proof.
  intros Served Check Met. revert Check. apply (refutes_sound J _ slots C); auto.
  intros k d [? <-]%in_group. auto.
Qed.

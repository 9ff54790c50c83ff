(** The instance in a form that computes fast, and all that the bound rules use of a valid schedule. *)

From Coflow Require Export Definitions CheckBase.
Local Open Scope Z_scope.

Definition port := positive.
Definition port_code (p : Z) : positive := match p with 0 => 1 | Zpos p => xO p | Zneg p => xI p end.
Definition from (p : Z) : port := xO (port_code p).
Definition into (p : Z) : port := xI (port_code p).

(** An edge is a flow, and a job is a coflow. A key is the number in the instance, plus 1. *)
Record edge := Edge { edge_key : positive; job_key : positive; src : port; dst : port; units : Z }.
Record job := Job { key : positive; worth : Q; ready : Z; edges : list edge; load : port -> Z; earliest : Z }.

Definition make_edge (k : positive) (f : flow) : edge :=
  Edge k (Pos.of_succ_nat (owner f)) (from (sender f)) (into (receiver f)) (size f).

Definition make_job (k : positive) (c : coflow) (own : list edge) : job :=
  let load := tally (flat_map (fun e => [(src e, units e); (dst e, units e)]) own) in
  Job k (weight c) (release c) own load (release c + highest 0 own (fun e => Z.max (load (src e)) (load (dst e)))).

Definition all_edges (I : instance) : list edge := keyed make_edge 1 (flows I).

Definition jobs (I : instance) : list job :=
  let own := group job_key (all_edges I) in keyed (fun k c => make_job k c (own k)) 1 (coflows I).

Definition edge_at I f := make_edge (Pos.of_succ_nat f) (flow_at I f).
Definition job_at I j := make_job (Pos.of_succ_nat j) (coflow_at I j) (map (edge_at I) (flows_of I j)).

Lemma all_edges_spec I : all_edges I = map (edge_at I) (flow_ids I).
Proof. apply keyed_spec. Qed.

Lemma jobs_spec I : jobs I = map (job_at I) (coflow_ids I).
Proof.
  unfold jobs. cbv zeta. rewrite (keyed_spec _ (Coflow 0 0)). apply map_ext. intros j.
  unfold job_at. f_equal. rewrite group_spec, all_edges_spec. unfold flows_of, flows_with.
  induction (flow_ids I) as [|f l IH]; [easy|]. cbn [map filter]. rewrite IH. cbn [edge_at make_edge job_key].
  destruct (Pos.eqb_spec (Pos.of_succ_nat (owner (flow_at I f))) (Pos.of_succ_nat j)),
    (Nat.eqb_spec (owner (flow_at I f)) j); easy || lia.
Qed.

Lemma in_flows_of I j f : In f (flows_of I j) <-> In f (flow_ids I) /\ owner (flow_at I f) = j.
Proof. unfold flows_of, flows_with. now rewrite filter_In, Nat.eqb_eq. Qed.

Definition check_instance (I : instance) : bool :=
  let count := Pos.of_succ_nat (length (coflows I)) in
  forallb (fun j => Qle_bool 0 (worth j) && (0 <=? ready j) && if edges j then false else true) (jobs I)
  && forallb (fun e => (job_key e <? count)%positive && (0 <? units e)) (all_edges I).

Lemma check_instance_sound I : check_instance I = true -> well_formed I.
Proof.
  unfold check_instance. rewrite jobs_spec, all_edges_spec. intros [J E]%andb_prop.
  split; intros n Hn;
    pose proof (all_of J (in_map _ _ _ Hn)) as H || pose proof (all_of E (in_map _ _ _ Hn)) as H;
    cbn [job_at make_job worth ready edges edge_at make_edge job_key units] in H; conjuncts; try lia.
  - now apply Qle_bool_iff.
  - now destruct (flows_of I n).
  - apply in_seq. apply Pos.ltb_lt in H. lia.
Qed.

(** * What a schedule does with some jobs
    [slots] has the slots of each edge, and [C] the completion time of each job, both by key. *)

Definition touches (e : edge) (v : port) : Z := only (src e =? v)%positive 1 + only (dst e =? v)%positive 1.

Lemma touches_nonneg e v : 0 <= touches e v.
Proof. unfold touches. by_cases; lia. Qed.

(** A port, from a time on. *)
Record moment := Moment { moment_port : port; moment_time : Z }.

(** R(j,v,a): the least of [j]'s load on [v] that is left at time [a]. *)
Definition remaining (j : job) (v : port) (a : Z) : Z := Z.max 0 (load j v - Z.max 0 (a - ready j)).

Section Served.
Context (slots : positive -> list Z) (C : positive -> Z).

Definition amount (e : edge) := within (slots (edge_key e)).
Definition usage (j : job) (v : port) (lo hi : Z) : Z := ⨁ e ∈ edges j, touches e v * amount e lo hi.

Record served (J : list job) : Prop := {
  distinct : NoDup J;
  key_unique : forall i j, In i J -> In j J -> key i = key j -> i = j;
  in_time : forall j, In j J -> 0 <= ready j <= earliest j /\ earliest j <= C (key j);
  load_spec : forall j v, In j J -> load j v = ⨁ e ∈ edges j, touches e v * units e;
  sent : forall j e, In j J -> In e (edges j) -> Z.of_nat (length (slots (edge_key e))) = units e;
  window : forall j e t, In j J -> In e (edges j) -> In t (slots (edge_key e)) -> ready j < t <= C (key j);
  capacity : forall v lo hi, lo <= hi -> ⨁ j ∈ J, usage j v lo hi <= hi - lo }.

Lemma usage_nonneg j v lo hi : 0 <= usage j v lo hi.
Proof. apply total_nonneg. intros. apply Z.mul_nonneg_nonneg; [apply touches_nonneg | apply within_nonneg]. Qed.

Lemma usage_split j v lo a hi : lo <= a <= hi -> usage j v lo hi = usage j v lo a + usage j v a hi.
Proof.
  intros H. unfold usage, amount. rewrite <- total_add. apply total_eq. intros. rewrite (within_split _ _ _ _ H). ring.
Qed.

Lemma served_subset J S : served J -> NoDup S -> incl S J -> served S.
Proof.
  intros [] N I. split; eauto. intros v lo hi ?.
  etransitivity; [apply (total_incl S J)|]; auto using usage_nonneg.
Qed.

Lemma served_filter J test : served J -> served (filter test J).
Proof. intros H. apply (served_subset J); [easy | apply NoDup_filter, H | apply incl_filter]. Qed.

Lemma served_memo {B} J (f : job -> B) j : served J -> In j J -> memo key J f j = f j.
Proof. intros H ?. apply memo_spec. intros. now apply (key_unique J). Qed.

Lemma usage_one J j v lo hi : served J -> In j J -> lo <= hi -> usage j v lo hi <= hi - lo.
Proof.
  intros H ? ?. etransitivity; [|now apply (capacity J H v)].
  apply (total_term J (fun j => usage j v lo hi)); auto using usage_nonneg.
Qed.

Lemma usage_all J j v lo hi : served J -> In j J -> lo <= ready j -> C (key j) <= hi -> usage j v lo hi = load j v.
Proof.
  intros H Hj ? ?. rewrite (load_spec J) by easy. apply total_eq. intros e He. unfold amount.
  rewrite within_all, (sent J H j); auto. intros t Ht. apply (window J H j) in Ht; auto. lia.
Qed.

(** A port carries after [a] what is left then of the jobs that end by [T]. *)
Lemma port_window J v a T :
  served J -> a <= T -> (forall j, In j J -> C (key j) <= T) -> a + ⨁ j ∈ J, remaining j v a <= T.
Proof.
  intros H Ha HT. pose proof (capacity J H v a T Ha).
  enough (⨁ j ∈ J, remaining j v a <= ⨁ j ∈ J, usage j v a T) by lia.
  apply total_le. intros j Hj. unfold remaining. pose proof (usage_nonneg j v a T).
  destruct (Z.le_ge_cases a (ready j)); [rewrite (usage_all J) in * by auto; lia|].
  rewrite <- (usage_all J j v (ready j) T), (usage_split _ _ _ a) by (auto; lia).
  pose proof (usage_one J j v (ready j) a H Hj). lia.
Qed.

(** What the rules bound from below: the cost beyond the earliest ends, for whole weights. *)
Definition waiting (J : list job) (W : job -> Z) : Z := ⨁ j ∈ J, W j * (C (key j) - earliest j).
End Served.

(** * Every valid schedule serves the jobs *)

Definition by_key {A} (f : nat -> A) (k : positive) : A := f (Nat.pred (Pos.to_nat k)).

Lemma by_key_spec {A} (f : nat -> A) n : by_key f (Pos.of_succ_nat n) = f n.
Proof. unfold by_key. f_equal. lia. Qed.

Lemma completion_le I s j T :
  completion I s j <= T <-> 0 <= T /\ forall f t, In f (flows_of I j) -> In t (s f) -> t <= T.
Proof.
  etransitivity; [apply (highest_le 0 _ (fun t => t))|]. setoid_rewrite in_flat_map. firstorder eauto.
Qed.

Section Valid.
Context (I : instance) (s : schedule) (WF : well_formed I) (V : valid I s).

Lemma flows_capacity v lo hi :
  lo <= hi -> ⨁ f ∈ flow_ids I, touches (edge_at I f) v * within (s f) lo hi <= hi - lo.
Proof.
  intros H. pose (on f := ((src (edge_at I f) =? v) || (dst (edge_at I f) =? v))%positive).
  etransitivity; [|apply (within_distinct (flat_map s (filter on (flow_ids I)))); [|easy]].
  - unfold within at 2. rewrite total_flat_map, total_filter. apply total_le. intros f _.
    fold (within (s f) lo hi). unfold on, touches. cbn [edge_at make_edge src dst]. unfold from, into.
    destruct (_~0 =? v)%positive eqn:A, (_~1 =? v)%positive eqn:B; cbn [only orb]; lia.
  - assert (N : NoDup (filter on (flow_ids I))) by apply NoDup_filter, seq_NoDup.
    pose proof (fun f => proj1 (filter_In on f (flow_ids I))) as P.
    induction N as [|f l Hf N IH]; [constructor|]. destruct (P f) as [F1 F2]; [now left|].
    apply NoDup_joined; [now apply V | auto with datatypes |].
    intros t Ht (g & Hg & Ht')%in_flat_map. destruct (P g) as [G1 G2]; [now right|].
    destruct (matching I s V f g t) as [A B]; auto; [congruence|].
    unfold on in F2, G2. cbn [edge_at make_edge src dst] in F2, G2. unfold from, into in *.
    assert (forall p q, port_code p = port_code q -> p = q) as Inj by (intros [] []; simpl; congruence).
    pose proof (fun E => A (Inj _ _ E)). pose proof (fun E => B (Inj _ _ E)). lia.
Qed.

Lemma usage_at j v lo hi :
  usage (by_key s) (job_at I j) v lo hi = ⨁ f ∈ flows_of I j, touches (edge_at I f) v * within (s f) lo hi.
Proof.
  unfold usage, amount. cbn [job_at make_job edges]. rewrite total_map. apply total_eq. intros f _.
  cbn [edge_at make_edge edge_key]. now rewrite by_key_spec.
Qed.

Lemma jobs_capacity v lo hi : lo <= hi -> ⨁ j ∈ coflow_ids I, usage (by_key s) (job_at I j) v lo hi <= hi - lo.
Proof.
  intros H. etransitivity; [|now apply (flows_capacity v)].
  erewrite total_eq by (intros; rewrite usage_at; apply total_filter). rewrite total_swap.
  apply total_le. intros f _. cbv beta. rewrite <- total_filter. set (x := _ * _).
  transitivity (x + 0); [|lia].
  apply (total_incl _ [owner (flow_at I f)] (fun _ => x)); [apply NoDup_filter, seq_NoDup | |].
  - intros j [_ E%Nat.eqb_eq]%filter_In. now left.
  - intros. apply Z.mul_nonneg_nonneg; [apply touches_nonneg | apply within_nonneg].
Qed.

Lemma load_at j v : load (job_at I j) v = ⨁ e ∈ edges (job_at I j), touches e v * units e.
Proof.
  cbn [job_at make_job load edges]. rewrite tally_spec, total_flat_map. apply total_eq. intros e _.
  unfold touches. cbn [total fold_right fst snd]. by_cases; lia.
Qed.

Lemma window_at j f t : In f (flows_of I j) -> In t (s f) -> release (coflow_at I j) < t <= completion I s j.
Proof.
  intros Hf Ht. split; [|eapply (proj1 (completion_le I s j _) (Z.le_refl _)); eauto].
  apply in_flows_of in Hf as [Hf <-]. now apply (none_early I s V f).
Qed.

Lemma earliest_at j : In j (coflow_ids I) -> earliest (job_at I j) <= completion I s j.
Proof.
  intros Hj. set (r := release (coflow_at I j)). set (T := completion I s j).
  assert (R : r <= T).
  { pose proof (coflow_nonempty I WF j Hj). pose proof (window_at j) as W. pose proof (in_flows_of I j) as F.
    destruct (flows_of I j) as [|f l]; [easy|]. destruct (proj1 (F f)) as [Hf _]; [now left|].
    pose proof (all_sent I s V f Hf). pose proof (size_positive I WF f Hf). specialize (W f).
    destruct (s f) as [|t]; [simpl in *; lia|]. specialize (W t (or_introl eq_refl) (or_introl eq_refl)). lia. }
  assert (L : forall v, load (job_at I j) v <= T - r).
  { intros v. etransitivity; [|now apply (jobs_capacity v)].
    etransitivity; [|apply (total_term _ (fun j => usage _ (job_at I j) v r T) j); auto using usage_nonneg].
    rewrite load_at, usage_at. cbn [job_at make_job edges]. rewrite total_map. apply total_le. intros f Hf.
    rewrite within_all by eauto using window_at. rewrite (all_sent I s V) by now apply in_flows_of in Hf. easy. }
  cbn [job_at make_job earliest load] in *. apply Z.le_add_le_sub_l, highest_le.
  split; [lia|]. intros. apply Z.max_lub; apply L.
Qed.

Lemma valid_served : served (by_key s) (by_key (completion I s)) (jobs I).
Proof.
  rewrite jobs_spec.
  assert (Inj : forall i j, key (job_at I i) = key (job_at I j) -> i = j) by (simpl; lia).
  split.
  - apply FinFun.Injective_map_NoDup; [|apply seq_NoDup]. intros i j E. apply Inj. now rewrite E.
  - now intros ? ? (i & <- & _)%in_map_iff (j & <- & _)%in_map_iff ->%Inj.
  - intros ? (j & <- & Hj)%in_map_iff. split; [|cbn [job_at make_job key]; rewrite by_key_spec; now apply earliest_at].
    split; [now apply WF|]. cbn [job_at make_job earliest ready]. apply Z.le_sub_le_add_l. rewrite Z.sub_diag.
    eapply proj1, highest_le, Z.le_refl.
  - intros ? v (j & <- & _)%in_map_iff. apply load_at.
  - intros ? ? (j & <- & _)%in_map_iff (f & <- & [Hf _]%in_flows_of)%in_map_iff. simpl.
    rewrite by_key_spec. now apply V.
  - intros ? ? t (j & <- & _)%in_map_iff (f & <- & Hf)%in_map_iff. simpl. rewrite !by_key_spec. now apply window_at.
  - intros. rewrite total_map. now apply jobs_capacity.
Qed.
End Valid.

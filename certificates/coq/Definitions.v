(** What the theorems speak of: instances, schedules, their cost, and the per-coflow LP.
    A reader has to check this file and the statements. Coq checks the rest. *)

From Coq Require Export List ZArith QArith.
Export ListNotations.

Definition sum_over {A} (l : list A) (f : A -> Q) : Q := fold_right (fun a s => f a + s) 0 l.
Notation "∑ a ∈ l , f" := (sum_over l (fun a => f)) (at level 41, a name, l at level 60, f at level 41).

Definition of_nat (n : nat) : Q := inject_Z (Z.of_nat n).

(** * Instances
    Coflows and flows are numbered from 0, by their place in the lists. A flow stands for [size]
    parallel edges of the coflow [owner]. Sender 3 and receiver 3 are different ports. *)

Record coflow := Coflow { weight : Q; release : Z }.
Record flow := Flow { owner : nat; sender : Z; receiver : Z; size : Z }.
Record instance := Instance { coflows : list coflow; flows : list flow }.

Definition coflow_ids (I : instance) : list nat := seq 0 (length (coflows I)).
Definition flow_ids (I : instance) : list nat := seq 0 (length (flows I)).
Definition coflow_at (I : instance) (j : nat) : coflow := nth j (coflows I) (Coflow 0 0).
Definition flow_at (I : instance) (f : nat) : flow := nth f (flows I) (Flow 0 0 0 0).

Definition flows_with (I : instance) (test : flow -> bool) : list nat :=
  filter (fun f => test (flow_at I f)) (flow_ids I).
Definition flows_of (I : instance) (j : nat) := flows_with I (fun f => owner f =? j)%nat.
Definition flows_from (I : instance) (p : Z) := flows_with I (fun f => sender f =? p)%Z.
Definition flows_to (I : instance) (p : Z) := flows_with I (fun f => receiver f =? p)%Z.
Definition release_of (I : instance) (f : nat) : Z := release (coflow_at I (owner (flow_at I f))).

Record well_formed (I : instance) : Prop := {
  weight_nonneg : forall j, In j (coflow_ids I) -> 0 <= weight (coflow_at I j);
  release_nonneg : forall j, In j (coflow_ids I) -> (0 <= release (coflow_at I j))%Z;
  coflow_nonempty : forall j, In j (coflow_ids I) -> flows_of I j <> [];
  owner_listed : forall f, In f (flow_ids I) -> In (owner (flow_at I f)) (coflow_ids I);
  size_positive : forall f, In f (flow_ids I) -> (0 < size (flow_at I f))%Z }.

Definition no_release_dates (I : instance) : Prop :=
  forall j, In j (coflow_ids I) -> release (coflow_at I j) = 0%Z.

(** * Schedules
    A schedule lists, for each flow, the slots in which it sends one unit. The first slot is 1. *)

Definition schedule := nat -> list Z.

Record valid (I : instance) (s : schedule) : Prop := {
  all_sent : forall f, In f (flow_ids I) -> Z.of_nat (length (s f)) = size (flow_at I f);
  one_per_slot : forall f, In f (flow_ids I) -> NoDup (s f);
  none_early : forall f t, In f (flow_ids I) -> In t (s f) -> (release_of I f < t)%Z;
  matching : forall f g t, In f (flow_ids I) -> In g (flow_ids I) -> f <> g -> In t (s f) -> In t (s g) ->
    sender (flow_at I f) <> sender (flow_at I g) /\ receiver (flow_at I f) <> receiver (flow_at I g) }.

(** The last slot in which coflow [j] sends. *)
Definition completion (I : instance) (s : schedule) (j : nat) : Z :=
  fold_right Z.max 0%Z (flat_map s (flows_of I j)).

Definition cost (I : instance) (s : schedule) : Q :=
  ∑ j ∈ coflow_ids I, weight (coflow_at I j) * inject_Z (completion I s j).

(** * The per-coflow LP, on the slots 1 … T
    [x f t] is the part of flow [f] that is sent in slot [t], and [z j t] the part of coflow [j] that
    ends there. Each flow must at all times be as far along as its coflow. *)

Definition slots (T : nat) : list nat := seq 1 T.

Record lp_feasible (I : instance) (T : nat) (x z : nat -> nat -> Q) : Prop := {
  x_nonneg : forall f t, In f (flow_ids I) -> In t (slots T) -> 0 <= x f t;
  z_nonneg : forall j t, In j (coflow_ids I) -> In t (slots T) -> 0 <= z j t;
  x_total : forall f, In f (flow_ids I) -> ∑ t ∈ slots T, x f t == 1;
  z_total : forall j, In j (coflow_ids I) -> ∑ t ∈ slots T, z j t == 1;
  x_released : forall f t, In f (flow_ids I) -> In t (slots T) ->
    (Z.of_nat t <= release_of I f)%Z -> x f t == 0;
  sender_capacity : forall p t, In t (slots T) ->
    ∑ f ∈ flows_from I p, inject_Z (size (flow_at I f)) * x f t <= 1;
  receiver_capacity : forall p t, In t (slots T) ->
    ∑ f ∈ flows_to I p, inject_Z (size (flow_at I f)) * x f t <= 1;
  x_ahead : forall f u, In f (flow_ids I) -> In u (slots T) ->
    ∑ t ∈ slots u, z (owner (flow_at I f)) t <= ∑ t ∈ slots u, x f t }.

Definition lp_value (I : instance) (T : nat) (z : nat -> nat -> Q) : Q :=
  ∑ j ∈ coflow_ids I, weight (coflow_at I j) * ∑ t ∈ slots T, of_nat t * z j t.

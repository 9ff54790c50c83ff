(** What the delay bounds speak of: deadlines that a fluid can meet, and the ends of the blocks. *)

From Coflow Require Export Definitions.

(** The flows at sender [p] if [side] is true, and otherwise those at receiver [p]. *)
Definition flows_at (I : instance) (side : bool) (p : Z) : list nat :=
  if side then flows_from I p else flows_to I p.

(** [F f u] is the part of flow [f] that is sent by time [u]. Slot t is the time from t − 1 to t. *)
Record fluid (I : instance) (F : nat -> Q -> Q) : Prop := {
  fluid_released : forall f u, In f (flow_ids I) -> u <= inject_Z (release_of I f) -> F f u == 0;
  fluid_grows : forall f u v, In f (flow_ids I) -> u <= v -> F f u <= F f v;
  fluid_capacity : forall side p u v, u <= v ->
    ∑ f ∈ flows_at I side p, inject_Z (size (flow_at I f)) * (F f v - F f u) <= v - u }.

(** Some fluid sends all of each coflow [j] by its deadline [C j]. *)
Definition can_meet (I : instance) (C : nat -> Q) : Prop :=
  exists F, fluid I F /\ forall f u, In f (flow_ids I) -> C (owner (flow_at I f)) <= u -> F f u == 1.

(** The paper's LP I and LP R. Time is cut at D 0 ≤ … ≤ D K, and [x f s] is the part of flow [f] in
    the s-th piece. The paper cuts at the deadlines and releases; here any cuts will do. *)
Record lp_r_feasible (I : instance) (C : nat -> Q) (K : nat) (D : nat -> Q) (x : nat -> nat -> Q) : Prop := {
  cuts_rise : forall s, In s (slots K) -> D (s - 1)%nat <= D s;
  part_nonneg : forall f s, In f (flow_ids I) -> In s (slots K) -> 0 <= x f s;
  part_total : forall f, In f (flow_ids I) -> ∑ s ∈ slots K, x f s == 1;
  part_window : forall f s, In f (flow_ids I) -> In s (slots K) ->
    x f s == 0 \/ inject_Z (release_of I f) <= D (s - 1)%nat /\ D s <= C (owner (flow_at I f));
  part_capacity : forall side p s, In s (slots K) ->
    ∑ f ∈ flows_at I side p, inject_Z (size (flow_at I f)) * x f s <= D s - D (s - 1)%nat }.

(** Block i ≥ 1 is the time from [grid (i − 1)] to [grid i]. It gets one slot more than that, unless
    it is the block [exact] (0 for none). With release dates it starts no sooner than [grid i − 1].
    Before block 1 go the coflows that are due before [prefix + 1]. Subtraction stops at 0. *)
Fixpoint block_end (releases : bool) (grid : nat -> nat) (prefix exact i : nat) : nat :=
  match i with
  | O => if releases then 2 * prefix - 1 else prefix
  | S h => Nat.max (block_end releases grid prefix exact h) (if releases then grid i - 1 else 0)
           + (grid i - grid h) + (if i =? exact then 0 else 1)
  end.

(** The paper's delay bound for CBF with the period τ, at the deadline x. *)
Definition cbf_line (τ x : Q) : Q := (τ + 2) / τ * x + τ / 2 + (5 # 2) - 2 / τ.

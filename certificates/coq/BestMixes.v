(** The mixes of [solve --algorithm best-ratio]. An entry is (share, τ, b, λ, κ), as in Mix.v. *)

From Coflow Require Import Framework Mix.

Definition best_mix : list entry :=
  [(3, 2, 0, 3, 0); (3, 2, 0, 4, 0); (5, 3, 0, 3, 0); (4, 3, 0, 4, 0); (1, 3, 1, 4, 0); (5, 3, 1, 5, 0)]%nat.

Definition best_release_mix : list entry :=
  [(2, 2, 0, 3, 1); (2, 2, 1, 2, 0); (1, 1, 0, 3, 1)]%nat.

Lemma best I : well_formed I -> no_release_dates I -> within I (58 # 21).
Proof. intros. apply (mix_within false best_mix); [now vm_compute | easy..]. Qed.

Lemma best_release I : well_formed I -> within I (16 # 5).
Proof. intros. apply (mix_within true best_release_mix); [now vm_compute | easy..]. Qed.

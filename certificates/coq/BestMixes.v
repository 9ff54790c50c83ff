(** The mixes of [solve --algorithm best-ratio], and the best one without shaving.
    An entry is (share, τ, b, λ, κ), as in Mix.v, and a shaved entry is (share, λ, κ). *)

From Coflow Require Import Framework Mix ShavedMix.

Definition best_mix : list entry := [(24, 3, 0, 3, 0); (24, 3, 0, 4, 0); (24, 3, 1, 5, 0)]%nat.

Definition best_shaved : list shaved_entry := [(4, 5, 2); (1, 6, 2); (3, 6, 3); (3, 7, 3); (1, 7, 4); (4, 8, 4)]%nat.

Definition unshaved_mix : list entry :=
  [(3, 2, 0, 3, 0); (3, 2, 0, 4, 0); (5, 3, 0, 3, 0); (4, 3, 0, 4, 0); (1, 3, 1, 4, 0); (5, 3, 1, 5, 0)]%nat.

Definition best_release_mix : list entry :=
  [(2, 2, 0, 3, 1); (2, 2, 1, 2, 0); (1, 1, 0, 3, 1)]%nat.

Lemma best I : well_formed I -> no_release_dates I -> within I (30 # 11).
Proof. intros. apply (shaved_within 4 best_mix best_shaved 8 3); [now vm_compute | easy..]. Qed.

Lemma unshaved I : well_formed I -> no_release_dates I -> within I (58 # 21).
Proof. intros. apply (mix_within false unshaved_mix); [now vm_compute | easy..]. Qed.

Lemma best_release I : well_formed I -> within I (16 # 5).
Proof. intros. apply (mix_within true best_release_mix); [now vm_compute | easy..]. Qed.

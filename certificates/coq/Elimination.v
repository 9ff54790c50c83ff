(** Fewer homogeneous equations than unknowns have a solution other than 0. *)

From Coflow Require Import Sums.

(** An equation is given by its coefficients. The proof is Gaussian elimination. *)
Lemma nonzero_solution {A} `{Decidable A} (unknowns : list A) : NoDup unknowns ->
  forall equations : list (A -> Q), (length equations < length unknowns)%nat ->
  exists d, (exists v, In v unknowns /\ ~ d v == 0) /\
            forall a, In a equations -> ∑ v ∈ unknowns, a v * d v == 0.
Proof.
  induction 1 as [|u rest Hu _ IH]; intros equations Hfew; [easy|].
  assert (Hset : forall (a d : A -> Q) c,
    ∑ v ∈ u :: rest, a v * (if same u v then c else d v) == a u * c + ∑ v ∈ rest, a v * d v).
  { intros. simpl. rewrite same_refl. apply Qplus_inj_l, sum_eq. intros v Hv.
    destruct (same_spec u v); [congruence | easy]. }
  destruct (search equations (fun a => negb (Qeq_bool (a u) 0))) as [(a & Ha & Hpivot)|Hnone].
  - apply negb_true_iff, Qeq_bool_neq in Hpivot. apply in_split in Ha as (l1 & l2 & ->).
    set (reduce := fun (b : A -> Q) v => b v - b u / a u * a v).
    destruct (IH (map reduce (l1 ++ l2))) as (d & (v & Hv & Hdv) & Hd).
    { rewrite map_length. rewrite app_length in *. simpl in Hfew. lia. }
    exists (fun v => if same u v then - (∑ w ∈ rest, a w * d w) / a u else d v). split.
    + exists v. split; [now right|]. destruct (same_spec u v); [congruence | easy].
    + intros b Hb. rewrite Hset. apply in_elt_inv in Hb as [->|Hb]; [now field|].
      rewrite <- (Hd _ (in_map reduce _ _ Hb)).
      rewrite (sum_eq rest (fun v => reduce b v * d v) (fun v => b v * d v - b u / a u * (a v * d v)))
        by (intros; unfold reduce; ring).
      rewrite sum_sub, sum_scale. now field.
  - exists (fun v => if same u v then 1 else 0). split.
    + exists u. rewrite same_refl. split; [now left | lra].
    + intros a Ha%Hnone%negb_false_iff%Qeq_bool_eq.
      rewrite (Hset a (fun _ => 0)), sum_scale_r. lra.
Qed.

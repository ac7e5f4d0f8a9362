# The solvers that omodels can use. A solvers.yaml in the working folder, or one named by
# --solvers-file, is laid over this one. docs/solvers.md describes every key.
version: 1

# The order in which `--solver auto` tries solvers, for each class of problem. It moves on from a solver
# that has no answer after `patience` iterations, and comes back to it if the others fail.
auto:
  LP: [newton, highs, clarabel, ipopt]
  QP: [scaling, separable, piqp, clarabel, highs, ipopt]
  NLP: [scaling, separable, newton, ipopt, pounce]
  MCP: [newton, ipopt, pounce]
  MILP: [highs, scip_direct]
  MIQP: [scip_direct]
  MINLP: [scip_direct]

solvers:
  highs:
    backend: highs
    classes: [LP, QP, MILP]
    patience: 200
    options:
      primal_feasibility_tolerance: 1.0e-9
      dual_feasibility_tolerance: 1.0e-9
    class_options:
      # Unless the option `solver` names an LP's method, its size and density choose it.
      # The default QP method (qpasm) is slow, and can call a wrong answer optimal.
      # Where hipo stalls, it would go on for ever.
      QP: {solver: hipo, ipm_optimality_tolerance: 1.0e-10, ipm_iteration_limit: 1000}
      MILP: {mip_rel_gap: 1.0e-7, mip_abs_gap: 0.0, mip_feasibility_tolerance: 1.0e-9}

  clarabel:
    backend: clarabel
    classes: [LP, QP]
    patience: 100
    options: {tol_gap_abs: 1.0e-11, tol_gap_rel: 1.0e-11, tol_feas: 1.0e-10}

  # In the order above, `auto` leaves it to the end where the factors have large dense blocks.
  piqp:
    backend: piqp
    classes: [LP, QP]
    patience: 60
    options:
      eps_abs: 1.0e-10
      eps_rel: 1.0e-11
      eps_duality_gap_abs: 1.0e-11
      eps_duality_gap_rel: 1.0e-11
      # With the default of 1e-10, redundant equations make it stall just short of the answer.
      reg_lower_limit: 1.0e-8

  ipopt:
    backend: ipopt
    classes: [LP, QP, NLP, MCP]
    patience: 500
    options: &interior_point
      tol: 1.0e-10
      mu_strategy: adaptive
      mu_min: 1.0e-13
      # Where a limit leaves no room the duals grow large, and tol alone is then met too early.
      compl_inf_tol: 1.0e-9
      # Relaxed bounds let the duals grow without limit where a limit holds a flow at 0.
      bound_relax_factor: 0.0
      # Problems arrive scaled.
      nlp_scaling_method: none

  pounce:
    backend: pounce
    classes: [LP, QP, NLP, MCP]
    options: *interior_point

  # Takes only a table to balance by RAS, GRAS or least squares, and only while its equations are unedited.
  scaling:
    backend: scaling
    classes: [NLP, QP]
    options: {tolerance: 1.0e-9, max_steps: 500}

  # Takes only sums of entropies or squares with linear equations. `auto` uses it where others would be slow or fail.
  separable:
    backend: separable
    classes: [NLP, QP]
    options: {tolerance: 1.0e-10, max_steps: 200}

  # Takes only square systems, with or without complementarity pairs.
  newton:
    backend: newton
    classes: [LP, NLP, MCP]
    options: {tolerance: 1.0e-12, max_steps: 50}

  # For integer variables with a quadratic or nonlinear term. It needs `pip install pyscipopt`.
  scip_direct:
    backend: pyomo
    classes: [MILP, MIQP, MINLP]
    # A long log fills the pipe through which Pyomo reads it, and SCIP then waits for ever.
    options: {display/verblevel: 0, numerics/feastol: 1.0e-9, limits/gap: 1.0e-7}

  # PATH, for those who have its program pathampl:
  # path: {backend: pyomo, interface: path, classes: [MCP]}

  # Any solver that Pyomo knows:
  # gurobi:
  #   backend: pyomo
  #   interface: gurobi_direct
  #   classes: [LP, QP]
  #   time_limit_option: TimeLimit
  #   options: {BarConvTol: 1.0e-10}

//! The promise of multigrid: work and memory for each unknown that do not grow with the mesh.

use thetagrid_solvers::{
    Complementarity, Method, Options, Preconditioner, Solver, complementarity_residual,
};

use crate::matrices::*;

fn with_amg(method: Method) -> Options {
    preconditioned(method, Preconditioner::Amg)
}

#[test]
fn iterations_and_memory_stay_level_as_a_laplacian_grows() {
    for pair in [[mesh(40, 0.0), mesh(240, 0.0)], [cube(14), cube(36)]] {
        for (options, most) in [(with_amg(Method::Cg), 15), (Method::Amg.into(), 30)] {
            let [small, large] = pair.each_ref().map(|a| checked_iterations(a, options, 1e-8));
            assert!(large <= most && 2 * large <= 3 * small, "{small} and then {large}");
        }
        let [small, large] = pair
            .each_ref()
            .map(|a| Solver::new(a, &with_amg(Method::Cg)).unwrap().memory_bytes() / a.nrows());
        assert!(4 * large <= 5 * small, "{small} and then {large} bytes a row");
    }
}

#[test]
fn anisotropy_and_convection_in_any_direction_take_few_cycles() {
    let random = &mut Random::new(1);
    for case in 0..12 {
        let (side, dimensions) = if case % 3 == 0 { (20, 3) } else { (90, 2) };
        let axes = (0..dimensions).map(|_| {
            let diffusion = 10f64.powf(random.uniform(-4.0, 0.0));
            // Upwind differences, at cell Péclet numbers to 100.
            let flow = diffusion * f64::from(case % 2) * random.uniform(-4.6, 4.6).powi(3);
            (diffusion + flow.abs(), flow)
        });
        let axes: Vec<_> = axes.collect();
        let method = if case % 2 == 0 { Method::Cg } else { Method::Gmres };
        let iterations = checked_iterations(&lattice(side, &axes), with_amg(method), 1e-8);
        assert!(iterations <= 25, "{iterations} iterations on {axes:?}");
    }
}

#[test]
fn neither_jumps_in_the_diffusion_nor_the_order_of_the_unknowns_matter_much() {
    let (random, side) = (&mut Random::new(2), 96);
    let patches: Vec<f64> = (0..64).map(|_| 10f64.powf(random.uniform(-3.0, 3.0))).collect();
    let at = |k: usize| patches[k % side / 12 + 8 * (k / side / 12)];
    let edges = mesh(side, 0.0).filter(|i, j, _| i != j);
    let fluxes = edges.triplet_iter().map(|(i, j, _)| (i, j, -2.0 / (1.0 / at(i) + 1.0 / at(j))));
    let wall = assemble(side * side, (0..side).map(|k| (k, k, at(k))));
    let a = neumann(&assemble(side * side, fluxes)) + wall;
    let order = random.permutation(side * side);
    for a in [permuted(&mesh(side, 0.0), &order, &order), a] {
        let iterations = checked_iterations(&a, with_amg(Method::Cg), 1e-3);
        assert!(iterations <= 30, "{iterations} iterations");
    }
}

#[test]
fn it_solves_the_systems_of_policy_iteration() {
    let (random, side) = (&mut Random::new(3), 40);
    for (peclet, options) in [
        (0.0, with_amg(Method::Cg)),
        (0.0, Method::Amg.into()),
        (0.3, with_amg(Method::Bicgstab)),
        (0.3, with_amg(Method::Gmres)),
    ] {
        let (a, n) = (mesh(side, peclet), side * side);
        let centre = [random.uniform(12.0, 28.0), random.uniform(12.0, 28.0)];
        let dome = |k: usize| {
            1.0 - ((k % side) as f64 - centre[0]).hypot((k / side) as f64 - centre[1]).powi(2)
                / 99.0
        };
        let (obstacle, b): (Vec<f64>, _) = ((0..n).map(dome).collect(), vec![-1e-3; n]);
        let solve = |options: Options| {
            let mut w = vec![0.0; n];
            let report = Complementarity::new(&a, &options).unwrap().solve(&b, &obstacle, &mut w);
            (w, report.unwrap())
        };
        let (w, report) = solve(options);
        assert_close(&w, &solve(Method::Psor.into()).0, 1e-9, options);
        assert!(complementarity_residual(&a, &w, &b, &obstacle) < 1e-12);
        assert!(report.policy_steps() > 2, "{report:?}");
        assert!(report.iterations() <= 30 * report.policy_steps(), "{report:?} with {options:?}");
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let a = mesh(370, 0.2);
    let b = Random::new(4).vector(a.nrows());
    for options in
        [with_amg(Method::Bicgstab), Method::Amg.into()].map(|it| it.with_tolerance(1e-6))
    {
        let alone = solve(&a, &b, options).unwrap();
        for threads in [2, 3] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            assert!(pool.install(|| solve(&a, &b, options.with_parallel(true))).unwrap() == alone);
        }
    }
}

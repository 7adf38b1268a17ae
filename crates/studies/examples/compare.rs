//! Compares direct and iterative solvers on the time steps of one scheme.
//!
//! `cargo run --release -p thetagrid-studies --example compare`

use approx::assert_abs_diff_eq;
use thetagrid_pricing::scheme::{Form, Scheme, ThetaScheme};
use thetagrid_pricing::{Contract, Market};
use thetagrid_solvers::Method;
use thetagrid_studies::compare::{Comparison, March};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let put = Contract::put(100.0, 1.0);
    let market = Market::new(100.0).with_rate(0.05).with_vol(0.2);
    let scheme = Scheme::new(Form::Heat, ThetaScheme::CRANK_NICOLSON)
        .with_time_steps(50)
        .with_space_steps(200);
    let price = scheme.solve(&put, &market)?.price;

    let methods = [Method::Thomas, Method::SparseLu, Method::Sor, Method::Cg];
    let standings =
        Comparison::new().with_methods(methods).run(&March::new(scheme, put, market)?)?;
    assert_eq!(standings.ranking().len(), methods.len());
    for (entry, run) in standings.ranking() {
        println!("{:10} {:7.3} ms", entry.solver(), 1e3 * run.seconds());
        // The solvers differ in their cost, and not in their answer.
        assert_abs_diff_eq!(run.price.ok_or("no price")?, price, epsilon = 1e-8);
    }
    println!("{}", standings.verdict());
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}

//! Programs written against the first release, as a user would write them. They must compile and
//! pass unchanged in every later one: add to them, and never edit one to make it pass.

use std::error::Error;

type Outcome = Result<(), Box<dyn Error>>;

#[test]
fn a_book_of_every_kind_of_contract() -> Outcome {
    use thetagrid_pricing::{
        Barrier, Contract, Curve, Dividend, DividendModel, Exercise, Heston, Knock, Market,
        Observation, OptionType, Payoff, Pricer, Request,
    };

    let market = Market::new(100.0).with_rate(0.05).with_dividend_yield(0.01).with_vol(0.2);
    let dividends = [Dividend::cash(0.25, 1.0), Dividend::proportional(0.75, 0.02)];
    let heston =
        Heston::new(0.04).with_reversion(2.0, 0.04).with_vol_of_vol(0.3).with_correlation(-0.5);
    let corridor = Barrier::double(70.0, 130.0)
        .with_knock(Knock::In)
        .with_rebate(1.0)
        .with_monitoring(Observation::Dates(4));
    let put = Contract::new(OptionType::Put, 100.0, 1.0);
    let book = [
        (put.clone().with_exercise(Exercise::American), market.clone().with_dividends(dividends)),
        (
            put.clone(),
            market.clone().with_dividends(dividends).with_dividend_model(DividendModel::Escrowed),
        ),
        (
            put.clone().with_exercise(Exercise::Bermudan(vec![0.5])),
            market.clone().with_vol(Curve::piecewise([(0.5, 0.2), (1.0, 0.3)])),
        ),
        (put.clone().with_payoff(Payoff::Cash(10.0)), market.clone()),
        (
            put.clone().with_payoff(Payoff::Asset).with_barrier(Barrier::upper(120.0)),
            market.clone(),
        ),
        (put.clone().with_payoff(Payoff::Asian(Observation::Continuous)), market.clone()),
        (put.clone().with_barrier(corridor), market.clone()),
        (put, market.with_heston(heston)),
    ]
    .map(|(contract, market)| Request::new(contract, market).with_tolerance(1e-2));

    for result in Pricer::new().with_greeks(true).price_book(&book) {
        let valuation = result?;
        let greeks = valuation.greeks.ok_or("no greeks")?;
        assert!(valuation.price > 1.0 && valuation.error <= 1e-2 && valuation.work > 0);
        assert!(
            greeks.delta < 0.0
                && (greeks.gamma + greeks.theta + greeks.vega + greeks.rho).is_finite()
        );
    }
    Ok(())
}

#[test]
fn a_sweep_an_implied_vol_a_boundary_and_a_refusal() -> Outcome {
    use thetagrid_pricing::{Contract, Exercise, Market, Method, Pricer, PricingError, Request};

    let put = Contract::put(100.0, 1.0).with_exercise(Exercise::American);
    let request = Request::new(put, Market::new(100.0).with_rate(0.05).with_vol(0.2));
    let pricer = Pricer::new();
    assert!((pricer.sweep(&request, &[90.0, 100.0]).remove(1)?.price - 6.09037).abs() < 1e-4);
    assert!(
        (pricer.clone().with_solver(Method::BandedLu).price(&request)?.price - 6.09037).abs()
            < 1e-4
    );
    assert!((pricer.implied_vols(&[(request.clone(), 6.09037)]).remove(0)?.vol - 0.2).abs() < 1e-5);

    let today = pricer.exercise_boundary(&request)?[0];
    assert!(
        today.time == 0.0
            && today.spots.is_some_and(|(low, high)| low == 0.0 && (high - 80.9).abs() < 0.1)
    );

    let refused = pricer.price(&Request::new(Contract::call(-1.0, 1.0), request.market().clone()));
    assert!(matches!(refused, Err(PricingError::Invalid { field: "strike", .. })));
    Ok(())
}

#[test]
fn a_lecture_scheme() -> Outcome {
    use thetagrid_pricing::scheme::{Form, Scheme, ThetaScheme};
    use thetagrid_pricing::{Contract, Market};

    let scheme = Scheme::new(Form::Heat, ThetaScheme::IMPLICIT_EULER)
        .with_time_steps(100)
        .with_space_steps(100)
        .with_sds(4.0);
    let solution = scheme
        .solve(&Contract::call(100.0, 1.0), &Market::new(100.0).with_rate(0.05).with_vol(0.2))?;
    assert!((solution.price - 10.438_354_385_458_1).abs() < 1e-9);
    Ok(())
}

#[test]
fn local_vol_jumps_and_their_sweeps() -> Outcome {
    use thetagrid_pricing::{
        Barrier, Contract, Curve, Exercise, Grid, JumpSizes, Jumps, LocalVol, Market, Observation,
        Payoff, Pricer, Request,
    };

    let flat = Market::new(100.0)
        .with_rate(Curve::from_zero_rates([(0.5, 0.02), (1.0, 0.03)])?)
        .with_vol(0.2);
    let (put, pricer) = (Contract::put(100.0, 1.0), Pricer::new());
    let request = |contract: &Contract, market: Market| {
        Request::new(contract.clone(), market).with_tolerance(1e-3)
    };
    let want = pricer.price(&request(&put, flat.clone()))?.price;
    for vol in [
        LocalVol::formula("0.2 + 0 * s * t")?,
        LocalVol::from_fn(|_, _| 0.2),
        LocalVol::table(&[100.0], &[1.0], &[[0.2]])?,
    ] {
        assert_eq!(vol.at(90.0, 0.5), 0.2);
        let local = request(&put, flat.clone().with_local_vol(vol));
        let by_spot = pricer.sweep_spots(&local, &[100.0]).remove(0)?;
        let by_expiry = pricer.sweep_expiries(&local, &[100.0], &[1.0]).remove(0).remove(0)?;
        let on_a_grid = Grid::line(400, 100).measure(&local, &Default::default())?;
        assert!(
            [by_spot.price, by_expiry.price, on_a_grid.price]
                .iter()
                .all(|got| (got - want).abs() < 2e-3)
        );
    }
    for jumps in [Jumps::merton(0.5, -0.1, 0.2), Jumps::kou(0.5, 0.3, 10.0, 5.0)] {
        assert!(
            jumps.intensity() == 0.5
                && matches!(jumps.sizes(), JumpSizes::Merton { .. } | JumpSizes::Kou { .. })
        );
        assert!(pricer.price(&request(&put, flat.clone().with_jumps(jumps)))?.price > want);
    }
    for contract in [
        Contract::one_touch(10.0, Barrier::upper(120.0), 1.0),
        Contract::no_touch(10.0, Barrier::lower(80.0), 2.0).with_expiry(1.0),
        put.clone().with_exercise(Exercise::American).with_exercise_from(0.5),
        put.with_payoff(Payoff::Asian(Observation::Dates(4))).with_past_fixings(2, 98.0),
    ] {
        let price = pricer.price(&request(&contract, Market::futures(100.0).with_vol(0.2)))?.price;
        assert!((1.0..10.0).contains(&price));
    }
    Ok(())
}

#[test]
fn a_matrix_built_factored_and_solved() -> Outcome {
    use thetagrid_grid::{sparse, tridiagonal};
    use thetagrid_solvers::{Method, Options, Solver, backslash, backward_error};

    let a = tridiagonal(&[0.0, -1.0, -1.0], &[4.0; 3], &[-1.0, -1.0, 0.0])?;
    let (b, mut x) = ([3.0, 2.0, 3.0], [0.0; 3]);
    let mut solver = Solver::new(&a, &Options::new())?;
    solver.solve(&b, &mut x)?;
    assert!(solver.choice().method() == Method::Thomas && backward_error(&a, &x, &b) < 1e-15);

    let options = Options::new().with_method("gmres".parse()?).with_tolerance(1e-12);
    assert!(Solver::new(&a, &options)?.solve(&b, &mut [0.0; 3])?.iterations() > 0);
    assert_eq!(
        backslash(&sparse(&[0, 1, 1], &[0, 1, 1], &[2.0, 1.0, 3.0])?, &[2.0, 8.0])?,
        [1.0, 2.0]
    );
    Ok(())
}

#[test]
fn a_book_read_from_text() -> Outcome {
    use thetagrid_tables::{Purpose, ReadOptions, Reader};

    let text = "type,spot,strike,expiry,rate,vol\nput,100,95,6m,5%,20%\n";
    let mut reader = Reader::new(text.as_bytes(), "book", &ReadOptions::new(Purpose::Price))?;
    let batch = reader.next_batch(16)?.ok_or("no rows")?;
    let request = batch.rows().next().ok_or("no row")?.fields()?.request()?;
    assert_eq!((request.contract().strike(), request.contract().expiry()), (95.0, 0.5));
    Ok(())
}

#[test]
fn surface_files_of_version_1() -> Outcome {
    use thetagrid_pricing::{Contract, Pricer, Request};
    use thetagrid_surface::{Model, Surface};

    // Both were fitted to data/market/xyz.csv, which quotes this put at 1.23 to 1.27.
    for (name, model) in [("local-vol", Model::LocalVol), ("bates", Model::Bates)] {
        let folder = env!("CARGO_MANIFEST_DIR");
        let surface = Surface::load(format!("{folder}/interface/surfaces/v1-{name}.json"))?;
        let years = 109.0 / 365.0;
        let request = Request::new(Contract::put(90.0, years), surface.market().clone());
        assert!((1.23..1.27).contains(&Pricer::new().price(&request)?.price));
        assert!((surface.forward(years) - 100.75).abs() < 0.01 && surface.model() == model);
        assert_eq!(surface.origin().date.as_deref(), Some("2026-03-02"));
    }
    Ok(())
}

#[test]
fn a_chain_fitted_saved_and_loaded() -> Outcome {
    use thetagrid_pricing::OptionType;
    use thetagrid_surface::{Chain, Model, Quote, Surface};

    let quotes = [(90.0, 1.95), (95.0, 3.27), (100.0, 5.16)]
        .map(|(strike, bid)| Quote::new(OptionType::Put, strike, 0.5).with_spread(bid, bid + 0.1));
    let chain = Chain::new(quotes).with_spot(100.0).with_rate(0.04).with_dividend_yield(0.01);
    let fit = chain.fit(Model::LocalVol)?;
    assert!(fit.summary().inside == 3 && fit.quotes().iter().all(|it| it.omission.is_none()));
    let surface = Surface::from_json(&fit.surface().to_json())?;
    assert!((surface.vol(100.0, 0.5)? - 0.21).abs() < 0.01);
    Ok(())
}

#[test]
fn a_book_under_a_local_vol_with_jumps() -> Outcome {
    use thetagrid_pricing::{Contract, Jumps, LocalVol, Market, Pricer, Request};
    use thetagrid_tables::{Purpose, ReadOptions, Reader};

    let text = "type,spot,strike,expiry,rate,local_vol,jump_intensity,jump_mean,jump_vol\n\
                call,100,100,1,0.03,0.15+0*s,0.4,-0.5,0.4\n";
    let mut reader = Reader::new(text.as_bytes(), "book", &ReadOptions::new(Purpose::Price))?;
    let batch = reader.next_batch(16)?.ok_or("no rows")?;
    let request = batch.rows().next().ok_or("no row")?.fields()?.request()?;
    let market = Market::new(100.0)
        .with_rate(0.03)
        .with_local_vol(LocalVol::formula("0.15+0*s")?)
        .with_jumps(Jumps::merton(0.4, -0.5, 0.4));
    assert_eq!(request, Request::new(Contract::call(100.0, 1.0), market));

    let pricer = Pricer::new();
    assert!(
        (pricer.sweep_spots(&request, &[90.0, 110.0]).remove(1)?.price - 22.35997).abs() < 2e-4
    );
    let mut surface = pricer.sweep_expiries(&request, &[90.0, 100.0], &[0.5, 1.0]);
    assert!((surface.remove(1).remove(1)?.price - 14.33625).abs() < 2e-4);
    Ok(())
}

#[test]
fn two_assets_and_their_greeks() -> Outcome {
    use thetagrid_pricing::{Contract, Market, Payoff, Pricer, Request, SecondAsset};

    let second =
        SecondAsset::new(100.0).with_vol(0.15).with_dividend_yield(0.0).with_correlation(0.5);
    let market = Market::new(100.0).with_rate(0.03).with_vol(0.15).with_second_asset(second);
    let request = Request::new(Contract::call(0.0, 1.0).with_payoff(Payoff::Spread), market);
    let valuation = Pricer::new().with_greeks(true).price(&request)?;
    let greeks = valuation.greeks.ok_or("no greeks")?;
    assert!((valuation.price - 5.978529).abs() < 1e-3);
    assert!(
        greeks.delta2 < 0.0 && greeks.cross_gamma < 0.0 && greeks.gamma2.min(greeks.vega2) > 0.0
    );
    let here = Pricer::new().value_map(&request, &[100.0], &[100.0])?[0][0];
    assert!((here.price - 5.978529).abs() < 1e-2 && !here.is_exercised);
    for payoff in [Payoff::Basket(0.5, 0.5), Payoff::Max, Payoff::Min] {
        let call = Contract::call(100.0, 1.0).with_payoff(payoff);
        assert!(Pricer::new().price(&Request::new(call, request.market().clone()))?.price > 1.0);
    }
    Ok(())
}

#[test]
fn all_the_greeks_and_a_smile() -> Outcome {
    use thetagrid_pricing::{Contract, Market, Pricer, PricingError, Request};

    let request = Request::new(Contract::call(100.0, 1.0), Market::new(100.0).with_vol(0.2));
    let greeks = match Pricer::new().with_all_greeks().price(&request) {
        Err(PricingError::GreekNotSettled { best, .. }) => best.greeks,
        outcome => outcome?.greeks,
    };
    let it = greeks.ok_or("no greeks")?;
    assert!((it.vanna - 0.1985).abs() < 2e-3 && it.volga < 0.0 && it.charm < 0.0);
    let errors = [it.delta_error, it.gamma_error, it.theta_error, it.vega_error, it.rho_error];
    assert!(errors.iter().all(|error| (0.0..0.1).contains(error)));
    let at_the_money =
        Pricer::new().sweep_smile(&request, &[(90.0, 0.25), (100.0, 0.2)]).remove(1)?;
    assert!((at_the_money.price - 7.965567).abs() < 1e-4);
    Ok(())
}

#[test]
fn multigrid_incomplete_factors_and_least_squares() -> Outcome {
    use thetagrid_grid::{kron, sparse, tridiagonal};
    use thetagrid_solvers::{
        CsrMatrix, LeastSquares, Method, Options, Preconditioner, Solver, backslash, matrix_market,
        rowwise_backward_error,
    };

    let (line, identity) =
        (tridiagonal(&[-1.0; 20], &[2.0; 20], &[-1.0; 20])?, CsrMatrix::identity(20));
    let (a, b) = (kron(&line, &identity) + kron(&identity, &line), [1.0; 400]);
    for (method, kind) in [
        (Method::Amg, Preconditioner::None),
        (Method::Cg, Preconditioner::Amg),
        (Method::Minres, Preconditioner::Ic0),
        (Method::Bicgstab, Preconditioner::Ilut),
    ] {
        let options = Options::from(method).with_preconditioner(kind);
        let mut solver = Solver::new(&a, &options.with_right_hand_sides(1).with_parallel(true))?;
        let mut x = [0.0; 400];
        solver.solve(&b, &mut x)?;
        assert!(rowwise_backward_error(&a, &x, &b) < 1e-11);
        assert_eq!(solver.choice().preconditioner(), kind);
    }
    assert!(Method::Minres.needs_symmetry());

    let tall = matrix_market::read_rectangular(&include_bytes!("line-fit.mtx")[..])?;
    assert!(LeastSquares::is_for(&tall, &Options::new()));
    let (mut fit, mut x) = (LeastSquares::new(&tall, &Options::new())?, [0.0; 2]);
    assert!((fit.solve(&[1.0, 3.0, 2.0], &mut x)? - 1.5f64.sqrt()).abs() < 1e-12);
    assert!(fit.rank() == 2 && fit.warning().is_none() && fit.condition().estimate() < 10.0);
    assert!(fit.choice().method() == Method::Qr && fit.memory_bytes() > 0);
    let shortest = backslash(&sparse(&[0, 0], &[0, 1], &[3.0, 4.0])?, &[25.0])?;
    assert!((shortest[0] - 3.0).abs() < 1e-12 && (shortest[1] - 4.0).abs() < 1e-12);
    Ok(())
}

#[test]
fn what_a_builder_sets_can_be_read_back() -> Outcome {
    use thetagrid_pricing::{
        Barrier, Contract, Curve, Dividend, DividendModel, Heston, JumpSizes, Jumps, Knock, Market,
        Observation, SecondAsset,
    };

    let barrier = Barrier::lower(80.0).with_knock(Knock::In).with_rebate(2.0);
    assert_eq!((barrier.knock(), barrier.rebate()), (Knock::In, 2.0));
    assert_eq!(barrier.monitoring(), Observation::Continuous);
    let contract = Contract::put(100.0, 1.0).with_exercise_from(0.25).with_past_fixings(3, 98.0);
    assert_eq!((contract.exercise_from(), contract.past_fixings()), (0.25, Some((3, 98.0))));
    let (cash, share) = (Dividend::cash(0.5, 2.0), Dividend::proportional(0.5, 0.01));
    assert_eq!((cash.time(), cash.amount(), share.fraction()), (0.5, 2.0, 0.01));
    let heston = Heston::new(0.04).with_reversion(2.0, 0.05).with_vol_of_vol(0.3);
    assert_eq!((heston.v0(), heston.kappa(), heston.theta(), heston.xi()), (0.04, 2.0, 0.05, 0.3));
    let sizes = Jumps::merton(0.4, -0.1, 0.2).sizes();
    assert!(matches!(sizes, JumpSizes::Merton { mean: -0.1, vol: 0.2, .. }));
    assert!(Curve::from(0.03).knots().is_empty());

    let second = SecondAsset::new(96.0).with_dividend_yield(0.01).with_correlation(0.5);
    let market = Market::futures(100.0).with_second_asset(second);
    assert!(market.is_futures() && market.dividend_model() == DividendModel::Spot);
    let second = market.second_asset().ok_or("no second asset")?;
    assert_eq!((second.correlation(), second.dividend_yield().at(0.0)), (0.5, 0.01));
    Ok(())
}

#[test]
fn one_implied_vol() -> Outcome {
    use thetagrid_pricing::{Contract, Market, Pricer, Request};

    let (pricer, request) =
        (Pricer::new(), Request::new(Contract::call(100.0, 1.0), Market::new(100.0)));
    assert!((pricer.implied_vol(&request, 7.965567)?.vol - 0.2).abs() < 1e-5);
    let refusal = pricer.implied_vol(&request, 101.0).err().ok_or("a call is worth the spot")?;
    assert!(refusal.best_implied_vol().is_none());
    Ok(())
}

#[test]
fn what_a_fit_tells_of_its_chain() -> Outcome {
    use thetagrid_pricing::OptionType;
    use thetagrid_surface::{Chain, Model, Origin, Quote, Surface};

    let prices = [(90.0, 2.0), (95.0, 3.32), (100.0, 5.21)];
    let quotes = prices.map(|(strike, price)| {
        Quote::new(OptionType::Put, strike, 0.5).with_price(price).with_early_exercise(false)
    });
    let mut origin = Origin::default();
    origin.underlying = Some("XYZ".to_owned());
    let chain = Chain::new(quotes).with_spot(100.0).with_rate(0.04).with_dividend_yield(0.01);
    let chain = chain.with_origin(origin);
    let (forwards, forward, discount) =
        (chain.forwards()?, 100.0 * 0.015_f64.exp(), (-0.02_f64).exp());
    let expiry = &forwards.expiries()[0];
    assert!((expiry.forward - forward).abs() < 1e-9 && (expiry.discount - discount).abs() < 1e-12);
    assert!((forwards.discount(expiry.years) - discount).abs() < 1e-12);

    let model = Model::from_name(Model::LocalVol.name()).ok_or("no such model")?;
    let fit = chain.fit_with_progress(model, |share| assert!((0.0..=1.0).contains(&share)))?;
    for (fitted, (_, price)) in fit.quotes().iter().zip(prices) {
        assert!(!fitted.quote.is_american() && fitted.fault().is_none());
        assert!((fitted.fitted_price.ok_or("no price")? - price).abs() < 0.05);
    }
    assert!(fit.smiles()[0].iter().all(|point| point.vol > 0.0 && point.density >= 0.0));

    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/what-a-fit-tells.json");
    fit.surface().save(path)?;
    let surface = Surface::load(path)?;
    assert_eq!(surface.origin().underlying.as_deref(), Some("XYZ"));
    assert!((surface.discount(0.5) - discount).abs() < 1e-12);
    Ok(())
}

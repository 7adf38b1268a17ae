//! The models, judged by the pricer, which shares no code with their fits.

use thetagrid_pricing::{
    Barrier, Contract, Dividend, Exercise, Heston, Jumps, LocalVol, Market, OptionType,
};
use thetagrid_reference::draws;
use thetagrid_surface::{Chain, FitError, Model, Omission, Quote};

use crate::{assert_near, flat_market, price, quotes};

fn skewed() -> Market {
    flat_market().with_local_vol(LocalVol::formula("0.2 - 0.08 * tanh(4 * log(s / 100))").unwrap())
}

#[test]
fn a_local_vol_comes_back_with_its_barrier_prices() {
    let truth = skewed();
    let fit = Chain::new(quotes(&truth, &[0.1, 0.25, 0.5, 1.0], &Exercise::European));
    let fit = fit.with_rate(0.04).fit(Model::LocalVol).unwrap();
    assert_eq!((fit.summary().inside, fit.summary().two_sided), (44, 44));
    let market = fit.surface().market();
    for (spot, time) in [(100.0, 0.2), (90.0, 0.4), (110.0, 0.4), (80.0, 0.8)] {
        let [found, wanted] = [market, &truth].map(|it| it.local_vol().unwrap().at(spot, time));
        assert_near(found, wanted, 0.01);
    }
    let barrier = Contract::put(100.0, 0.7).with_barrier(Barrier::lower(80.0));
    assert_near(price(&barrier, market) / price(&barrier, &truth), 1.0, 0.01);
    // Beyond the last expiry.
    let long = Contract::call(110.0, 3.0);
    assert_near(price(&long, market) / price(&long, &truth), 1.0, 0.05);
    for smile in fit.smiles() {
        assert!(smile.iter().all(|point| point.density > -1e-6));
        assert_near(0.1 * smile.iter().map(|point| point.density).sum::<f64>(), 1.0, 0.01);
    }
}

#[test]
fn fitted_prices_are_the_pricers_under_early_exercise_and_dividends() {
    let dividends = [Dividend::cash(0.2, 2.0), Dividend::cash(0.5, 2.0)];
    let truth = skewed().with_dividends(dividends);
    for exercise in [Exercise::European, Exercise::American] {
        let chain = Chain::new(quotes(&truth, &[0.25, 0.5], &exercise)).with_dividends(dividends);
        let fit = chain.with_spot(100.0).with_rate(0.04).fit(Model::LocalVol).unwrap();
        assert_eq!(fit.summary().inside, 22);
        for fitted in fit.quotes().iter().step_by(3) {
            let quote = fitted.quote;
            let contract = Contract::new(quote.option_type(), quote.strike(), quote.expiry());
            let exact = price(&contract.with_exercise(exercise.clone()), fit.surface().market());
            assert_near(fitted.fitted_price.unwrap(), exact, 0.15 * (quote.ask() - quote.bid()));
        }
    }
}

#[test]
fn faulty_quotes_are_named_and_do_no_harm() {
    let mut quotes = quotes(&flat_market(), &[0.25, 0.5], &Exercise::European);
    let put = |strike| Quote::new(OptionType::Put, strike, 0.5);
    let faulty = [
        (put(95.0).with_spread(4.0, 4.1), Omission::Stale),
        (put(96.0).with_spread(4.0, 3.0), Omission::Crossed),
        (put(94.0).with_spread(200.0, 201.0), Omission::Arbitrage),
        (put(140.0).with_spread(20.0, 21.0), Omission::Arbitrage),
        (put(93.0).with_price(9.0), Omission::NoSpread),
        (put(92.0), Omission::NoQuote),
        (put(f64::NAN).with_spread(1.0, 2.0), Omission::Invalid),
        (Quote::new(OptionType::Put, 90.0, 0.0).with_spread(1.0, 2.0), Omission::Expired),
    ];
    quotes.splice(0..0, faulty.map(|it| it.0));
    let fit = Chain::new(quotes).with_rate(0.04).fit(Model::LocalVol).unwrap();
    for (fitted, (quote, why)) in fit.quotes().iter().zip(faulty) {
        assert_eq!(fitted.omission, Some(why), "{quote:?}");
    }
    assert_near(fit.surface().vol(95.0, 0.5).unwrap(), 0.2, 1e-3);
    assert!(fit.surface().vol(1e4, 0.5).is_err() && fit.surface().vol(-1.0, 0.5).is_err());
}

#[test]
fn single_prices_on_one_side_of_one_expiry_fit_and_two_do_not() {
    let all = quotes(&flat_market(), &[0.02], &Exercise::European);
    let calls = all
        .iter()
        .step_by(2)
        .map(|it| it.with_spread(0.0, 0.0).with_price(it.bid().midpoint(it.ask())));
    let chain =
        |count| Chain::new(calls.clone().skip(5).take(count)).with_spot(100.0).with_rate(0.025);
    let fit = chain(5).fit(Model::LocalVol).unwrap();
    assert_eq!(fit.warnings().len(), 3);
    assert_near(fit.surface().vol(100.0, 1.0).unwrap(), 0.2, 0.01);
    assert!(matches!(chain(2).fit(Model::LocalVol), Err(FitError::TooFewQuotes { usable: 2, .. })));
}

#[test]
fn hestons_and_batess_parameters_come_back() {
    let heston =
        Heston::new(0.03).with_reversion(1.5, 0.05).with_vol_of_vol(0.5).with_correlation(-0.6);
    let truth = flat_market().with_heston(heston);
    let chain = Chain::new(quotes(&truth, &[0.1, 0.5, 1.5], &Exercise::European));
    let fit = chain.with_rate(0.04).fit(Model::Heston).unwrap();
    for ((_, found), wanted) in
        fit.surface().parameters().into_iter().zip([0.03, 1.5, 0.05, 0.5, -0.6])
    {
        assert_near(found / wanted, 1.0, 0.05);
    }

    // Without a vol of variance, Merton's cheaper prices serve.
    let truth = flat_market().with_vol(0.15).with_jumps(Jumps::merton(0.5, -0.15, 0.1));
    let chain = Chain::new(quotes(&truth, &[0.1, 0.5, 1.5], &Exercise::European)).with_rate(0.04);
    let [heston, bates] = [Model::Heston, Model::Bates].map(|model| chain.fit(model).unwrap());
    assert!(bates.summary().misfit < 1e-3 && heston.summary().misfit > 3e-3);
    let fitted = bates.quotes()[29];
    let put = Contract::put(fitted.quote.strike(), 0.5);
    assert_near(fitted.fitted_price.unwrap(), price(&put, bates.surface().market()), 2e-3);
}

#[test]
fn a_fit_does_not_depend_on_the_threads_or_on_the_order_of_the_quotes() {
    let quotes = quotes(&flat_market(), &[0.1, 0.25, 1.0], &Exercise::European);
    let fit = |threads, chain: Chain| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| chain.fit(Model::LocalVol).unwrap().surface().to_json())
    };
    assert!(fit(1, Chain::new(quotes.clone())) == fit(3, Chain::new(quotes.into_iter().rev())));
}

#[test]
fn drawn_markets_of_any_scale_are_met() {
    let cases = draws(1501, 6, |draw| {
        let (spot, vol) = (draw.scale(1e-3, 1e5), draw.scale(0.12, 1.5));
        let formula =
            format!("{vol} * (1 - {} * tanh(log(s / {spot}) / {vol}))", draw.between(-0.3, 0.6));
        let first = draw.scale(1e-3, 0.3);
        let expiries = [first, first * draw.scale(1.02, 3.0), first * draw.scale(4.0, 15.0)];
        (spot, draw.between(-0.02, 0.15), formula, expiries)
    });
    for case @ (spot, rate, formula, expiries) in &cases {
        let truth =
            Market::new(*spot).with_rate(*rate).with_local_vol(LocalVol::formula(formula).unwrap());
        let fit =
            Chain::new(quotes(&truth, expiries, &Exercise::European)).fit(Model::LocalVol).unwrap();
        assert_eq!(fit.summary().inside, fit.summary().two_sided, "{case:?}");
        let contract = Contract::call(*spot, expiries[1].midpoint(expiries[2]));
        let ratio = price(&contract, fit.surface().market()) / price(&contract, &truth);
        assert!((ratio - 1.0).abs() < 0.02, "{ratio} for {case:?}");
    }
}

#[test]
fn nonsense_gets_a_fit_or_an_error_and_never_a_panic_or_a_nan() {
    let chains = draws(1502, 40, |draw| {
        let (count, wildness) = (draw.scale(1.0, 60.0) as usize, draw.pick(&[1.2, 5.0, 1e6]));
        let expiries = [draw.scale(1e-6, 100.0), draw.scale(0.01, 2.0)];
        let quotes: Vec<Quote> = (0..count)
            .map(|_| {
                let side = draw.pick(&[OptionType::Call, OptionType::Put]);
                let (strike, bid) = (
                    100.0 * draw.scale(1.0 / wildness, wildness),
                    draw.scale(1.0 / wildness, 10.0 * wildness),
                );
                Quote::new(side, strike.round(), draw.pick(&expiries))
                    .with_spread(bid, bid * draw.between(0.95, 1.5))
            })
            .collect();
        (
            Chain::new(quotes).with_spot(100.0).with_rate(0.03),
            draw.pick(&[Model::LocalVol, Model::LocalVol, Model::Heston]),
        )
    });
    let fits: Vec<_> = chains.iter().filter_map(|(chain, model)| chain.fit(*model).ok()).collect();
    assert!(fits.len() >= 3);
    for fit in fits {
        assert!(
            fit.quotes()
                .iter()
                .filter_map(|it| it.fitted_price)
                .all(|it| (0.0..f64::INFINITY).contains(&it))
        );
        thetagrid_surface::Surface::from_json(&fit.surface().to_json()).unwrap();
    }
}

//! Forecasts what a study will cost, without sampling.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use rayon::prelude::*;
use serde::Serialize;

use super::batches::{Size, batches, find_twins, moments_note, space_of_all};
use super::relay::Relay;
use crate::experiment::plan::{Plan, StudyPlan};
use crate::experiment::study::Listed;
use crate::job::{Alone, Crew, Options};
use crate::prediction::{
    FigureLoad, Forecast, Outlook, forecast, moments_seconds, simulation_seconds,
};

/// With more cells than this, theory is left out unless `exact` asks for it.
const FEW_CELLS: usize = 12;

/// The output of `gradtrack plan --json`.
#[derive(Serialize)]
pub struct StudyForecast {
    pub cells: Vec<CellForecast>,
    #[serde(flatten)]
    pub outlook: Outlook,
    #[serde(skip)]
    pub one_by_one: f64,
}

#[derive(Serialize)]
pub struct CellForecast {
    #[serde(flatten)]
    pub listed: Listed,
    #[serde(flatten)]
    pub forecast: Forecast,
}

pub fn forecast_study(
    plan: &mut StudyPlan,
    options: &Options,
    crew: &Alone,
) -> Result<StudyForecast> {
    let threads = crew.threads();
    let mut sizes = Vec::new();
    let (cells, mut on_moments) = (plan.index.cells.len(), None);
    let (experiment, mut figures) = (plan.index.experiment.clone(), FigureLoad::default());
    let visit = |position, cell: &Plan| {
        if position == 0 {
            on_moments = moments_note(cell, cells);
            figures = FigureLoad::of(&experiment, cell, cells);
        }
        sizes.push(Size::of(cell, options, threads));
        Ok(())
    };
    crew.planning(options, |surroundings| plan.check(surroundings, visit))?;
    find_twins(&mut sizes);

    let mut forecasts: Vec<Forecast> = Vec::new();
    let mut seconds = figures.seconds() / threads as f64;
    let has_theory = |cell: &Plan| sizes.len() <= FEW_CELLS || cell.exact == Some(true);
    let mut lacks_theory = false;
    for batch in batches(&sizes, threads) {
        let plans =
            crew.planning(options, |surroundings| plan.take_all(batch.clone(), surroundings))?;
        lacks_theory |= plans.iter().any(|cell| !has_theory(cell) && cell.exact.is_none());
        let of_cell = |cell: &Plan| forecast(cell, threads, has_theory(cell));
        let of_batch: Vec<Forecast> =
            crew.pool().install(|| plans.par_iter().map(of_cell).collect());
        let (mut shared, mut longest) = (0.0, 0.0f64);
        for ((cell, forecast), size) in plans.iter().zip(&of_batch).zip(&sizes[batch]) {
            let spared =
                size.twin.map_or(0.0, |_| simulation_seconds(cell) + moments_seconds(cell));
            let left = (1.0 - spared / forecast.core_seconds).max(0.0);
            shared += left * forecast.core_seconds / threads as f64;
            longest = longest.max(left * forecast.outlook.estimated_seconds);
        }
        seconds += longest.max(shared);
        forecasts.extend(of_batch);
    }

    let mut notices = notices_of(plan, &forecasts);
    notices.notes.extend(plan.hints.iter().cloned().chain(on_moments));
    notices.notes.extend(lacks_theory.then(|| {
        format!(
            "with more than {FEW_CELLS} cells, exact rates and stable steps are left out here, to \
             keep planning quick; `exact = true` at the top asks for them"
        )
    }));
    let space = space_of_all(&sizes).with_figures(figures, threads);
    let cell = |(listed, forecast): (&Listed, _)| CellForecast { listed: listed.clone(), forecast };
    Ok(StudyForecast {
        cells: plan.index.cells.iter().zip(forecasts).map(cell).collect(),
        outlook: Outlook::new(seconds, &space, options.out.as_deref(), notices),
        one_by_one: sizes.iter().map(|size| size.length.one_by_one).sum(),
    })
}

/// Returns the notes and warnings of all cells, condensed as they would be in a run.
fn notices_of(plan: &StudyPlan, forecasts: &[Forecast]) -> Notices {
    let of_cell = |Forecast { outlook, .. }: &Forecast| Notices {
        notes: outlook.notes.clone(),
        warnings: outlook.warnings.clone(),
        ..Notices::default()
    };
    let mut relay = Relay::new(&plan.index.sweep);
    let mut notices = relay.condense(0, forecasts.iter().map(of_cell));
    notices.absorb(relay.end());
    notices
}

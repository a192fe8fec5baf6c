//! Forecasts what an experiment or a study will cost, without sampling.

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};

use super::study::{StudyForecast, forecast_study};
use super::{Alone, Crew, Options};
use crate::experiment::plan::{Document, Experiment, Plan, StudyPlan, folder_of};
use crate::experiment::study::Index;
use crate::prediction::{Forecast, Outlook, forecast};
use crate::report::to_json;

pub enum Foreseen {
    Experiment { plan: Box<Plan>, forecast: Box<Forecast> },
    Study { index: Box<Index>, forecast: Box<StudyForecast> },
}

pub fn foresee(experiment: &Experiment, crew: &Alone, monitor: &Monitor) -> Result<Foreseen> {
    let document = crew.reading(|fetch| Document::read(experiment, fetch))?;
    let options = &Options::default().out(folder_of(&document.name)).monitor(monitor);
    let foreseen = if document.is_study {
        let mut study = StudyPlan::new(document)?;
        let forecast = forecast_study(&mut study, options, crew)?;
        Foreseen::Study { index: Box::new(study.index), forecast: Box::new(forecast) }
    } else {
        let plan = crew.planning(options, |surroundings| document.plan(surroundings))?;
        let forecast = crew.pool().install(|| forecast(&plan, crew.threads(), true));
        Foreseen::Experiment { plan: Box::new(plan), forecast: Box::new(forecast) }
    };
    // A stop cuts the theory short, so the forecast may be incomplete.
    if monitor.is_stopped() { Err(Error::Interrupted) } else { Ok(foreseen) }
}

impl Foreseen {
    pub fn to_json(&self) -> String {
        match self {
            Self::Experiment { forecast, .. } => to_json(forecast),
            Self::Study { forecast, .. } => to_json(forecast),
        }
    }

    pub fn notes(&self) -> &[String] {
        &self.outlook().notes
    }

    pub fn warnings(&self) -> &[String] {
        &self.outlook().warnings
    }

    fn outlook(&self) -> &Outlook {
        match self {
            Self::Experiment { forecast, .. } => &forecast.outlook,
            Self::Study { forecast, .. } => &forecast.outlook,
        }
    }
}

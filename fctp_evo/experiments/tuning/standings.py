"""What a race's Optuna study says of its settings and of its parameters."""

import numpy as np
import optuna
import pandas as pd

from fctp_evo.experiments.tuning.heats import FAILED, has_finished, quietly


def table_of_trials(study: optuna.Study) -> pd.DataFrame:
    """A row for each setting that was played, under the number of its trial."""
    has_winner = any(map(has_finished, study.trials))
    winner = study.best_trial.intermediate_values if has_winner else {}
    rows, params = {}, {}
    for trial in study.trials:
        if not (scores := trial.intermediate_values):
            continue
        outcome = "failed" if "error" in trial.user_attrs else "dropped"
        if has_finished(trial):
            outcome = "finished"
        behind = [
            score - winner[step]
            for step, score in scores.items()
            if FAILED not in (score, winner.get(step, FAILED))
        ]
        params[trial.number] = trial.params
        rows[trial.number] = {
            "outcome": outcome,
            "runs": len(scores),
            "behind": np.mean(behind) if behind and outcome != "failed" else np.nan,
            "error": trial.user_attrs.get("error"),
        }
    table = pd.DataFrame.from_dict(rows, orient="index")
    settings = pd.DataFrame.from_dict(params, orient="index")
    settings = settings.rename(columns={name: f"{name} (parameter)" for name in table})
    return settings.join(table).rename_axis("trial")


def importance_of(study: optuna.Study, trials: pd.DataFrame) -> pd.Series:
    """By PED-ANOVA, which compares the values of the better settings with those of all.

    Optuna would not see the failed settings, so it gets a study of its own, in which they come
    last. Its usual best tenth would be two or three settings, and chance would often put an idle
    parameter first, so we take half.
    """
    places = trials["behind"].rank(na_option="bottom")
    names = list(study.best_trial.distributions)
    shares = dict.fromkeys(names, 0.0)
    if places.nunique() > 1:
        with quietly():
            whole = optuna.create_study()
            for trial in study.trials:
                if trial.number in places.index:
                    whole.add_trial(
                        optuna.trial.create_trial(
                            params=trial.params,
                            distributions=trial.distributions,
                            value=places[trial.number],
                        )
                    )
            # Where most settings tie for last, half of them would be all of them.
            better = min(0.5, (places < places.max()).mean() - 1e-9)
            evaluator = optuna.importance.PedAnovaImportanceEvaluator(target_quantile=better)
            shares |= optuna.importance.get_param_importances(whole, evaluator=evaluator)
    importance = pd.Series(shares, name="importance", dtype=float).rename_axis("parameter")
    return importance.sort_values(ascending=False, kind="stable")

//! The units to replace with the money there is.

/// The search reconsiders so many rows before the money ran out, and so many in all.
const BEFORE: usize = 24;
const RECONSIDERED: usize = 64;
const MOST_STEPS: u32 = 300_000;

/// How many units the money buys. Rounding must not lose one that it just covers.
pub fn affordable(money: f64, cost: f64) -> f64 {
    if cost > 0.0 { (money / cost + 1e-9).floor().max(0.0) } else { f64::INFINITY }
}

/// Rows of like units, in order of saving for each unit of cost.
pub struct Candidates<'a> {
    pub costs: &'a [f64],
    pub savings: &'a [f64],
    pub counts: &'a [f64],
}

struct Search<'a> {
    all: &'a Candidates<'a>,
    rows: Vec<usize>,
    taken: Vec<f64>,
    best: Option<Vec<f64>>,
    most: f64,
    steps: u32,
}

impl Search<'_> {
    /// Branch and bound, with the most units of each row first.
    fn from(&mut self, place: usize, money: f64, saved: f64) {
        if saved > self.most * (1.0 + 1e-9) {
            (self.most, self.best) = (saved, Some(self.taken.clone()));
        }
        let Some(&row) = self.rows.get(place) else { return };
        let (cost, saving) = (self.all.costs[row], self.all.savings[row]);
        let next_yield = self.rows.get(place + 1).map_or(0.0, |&next| self.all.savings[next] / self.all.costs[next]);
        let mut units = affordable(money, cost).min(self.all.counts[row]);
        while units >= 0.0 && self.steps < MOST_STEPS {
            let (money, saved) = (money - units * cost, saved + units * saving);
            if saved + money.max(0.0) * next_yield <= self.most * (1.0 + 1e-9) {
                break;
            }
            (self.taken[place], self.steps) = (units, self.steps + 1);
            self.from(place + 1, money, saved);
            units -= 1.0;
        }
        self.taken[place] = 0.0;
    }
}

impl Candidates<'_> {
    /// Takes in order whatever fits.
    fn fill(&self, taken: &mut [f64], mut money: f64) -> f64 {
        for (row, taken) in taken.iter_mut().enumerate() {
            let more = affordable(money, self.costs[row]).min(self.counts[row] - *taken);
            (*taken, money) = (*taken + more, money - more * self.costs[row]);
        }
        money
    }

    /// The units to take of each row. Where the money runs out, the choice that saves most is sought outright.
    pub fn choose(&self, budget: f64) -> Vec<f64> {
        let mut taken = vec![0.0; self.costs.len()];
        let left = self.fill(&mut taken, budget);
        let Some(short) = (0..taken.len()).find(|&row| taken[row] < self.counts[row]) else { return taken };
        if self.savings.iter().any(|&saving| saving <= 0.0) {
            return taken;
        }
        let first = short.saturating_sub(BEFORE);
        let freed = left + (first..taken.len()).map(|row| taken[row] * self.costs[row]).sum::<f64>();
        let fits = |&row: &usize| self.costs[row] > 0.0 && affordable(freed, self.costs[row]) >= 1.0;
        let rows: Vec<usize> = (first..taken.len()).filter(fits).take(RECONSIDERED).collect();
        let sum = |of: &[f64], taken: &[f64]| rows.iter().map(|&row| taken[row] * of[row]).sum::<f64>();
        let (money, most) = (left + sum(self.costs, &taken), sum(self.savings, &taken));
        let mut search =
            Search { all: self, rows: rows.clone(), taken: vec![0.0; rows.len()], best: None, most, steps: 0 };
        search.from(0, money, 0.0);
        if let Some(best) = search.best {
            for (&row, units) in rows.iter().zip(best) {
                taken[row] = units;
            }
            let left = money - sum(self.costs, &taken);
            self.fill(&mut taken, left);
        }
        taken
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cheap_unit_gives_way_to_two_that_save_more() {
        let candidates = Candidates { costs: &[0.0, 3.0, 5.0], savings: &[1.0, 4.0, 6.0], counts: &[2.0, 1.0, 3.0] };
        assert_eq!(candidates.choose(10.0), [2.0, 0.0, 2.0]);
        assert_eq!(candidates.choose(8.0), [2.0, 1.0, 1.0]);
        assert_eq!(candidates.choose(2.0), [2.0, 0.0, 0.0]);
    }
}

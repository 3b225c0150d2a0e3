/* The paper's recursions for D, D′, S and R1, so that the explorer needs no Python.
   Each takes about population² / 2 steps. tests/publish/test_toys.py holds them to the package. */
"use strict";

const recursions = (() => {
  // At 0 any partition with the fewest pools is best. This picks the even one, as the package does.
  const LEAST_PREVALENCE = 1e-12;
  // Costs that differ by less than this share are a tie, which goes to the smaller pool.
  const ROUNDING = 4 * Number.EPSILON;

  const zeros = (lastIndex) => new Float64Array(lastIndex + 1);

  /** Return q^k and 1 − q^k for each k up to `largest`. The second is a sum, which keeps its digits. */
  function powers(largest, p) {
    const clean = [1];
    const dirty = [0];
    for (let k = 1; k <= largest; k++) {
      clean.push(clean[k - 1] * (1 - p));
      dirty.push(dirty[k - 1] + p * clean[k - 1]);
    }
    return { clean, dirty };
  }

  /** Return the expected tests for one group of each size under D, D′ and S: equations (1) to (3), times k. */
  function groupCosts(largest, p) {
    const { clean, dirty } = powers(largest, p);
    const [dorfman, modified, sterrett] = [[0, 1], [0, 1], [0, 1]];
    let dirtySum = dirty[1];
    for (let k = 2; k <= largest; k++) {
      dirtySum += dirty[k];
      dorfman.push(1 + k * dirty[k]);
      modified.push(dorfman[k] - p * clean[k - 1]);
      sterrett.push(1 + (k - 2) * p + dirtySum);
    }
    return [dorfman, modified, sterrett];
  }

  /** Return the size, from 1 to `largest`, whose offer is least. */
  function cheapest(offers, largest) {
    let size = 1;
    for (let x = 2; x <= largest; x++) if (offers[x] < offers[size] * (1 - ROUNDING)) size = x;
    return size;
  }

  /** Equation (6): the best partition of n people is one group, and the best partition of the rest. */
  function partition(population, costs) {
    const [best, offers] = [zeros(population), zeros(population)];
    const lastGroup = [0];
    for (let n = 1; n <= population; n++) {
      const largest = Math.min(n, costs.length - 1);
      for (let k = 1; k <= largest; k++) offers[k] = costs[k] + best[n - k];
      lastGroup[n] = cheapest(offers, largest);
      best[n] = offers[lastGroup[n]];
    }
    const copies = new Map();
    for (let n = population; n > 0; n -= lastGroup[n]) copies.set(lastGroup[n], (copies.get(lastGroup[n]) ?? 0) + 1);
    return { tests: best[population], groups: [...copies].sort(([one], [other]) => one - other) };
  }

  /** Sobel's recursion for R1, as in `quadratic_recursion` of analysis/nested/recursions.py. */
  function nested(population, p, largest) {
    const { clean, dirty } = powers(largest, p);
    // search[m] is p F*(m): the chance that a pool of m is positive, times the tests to find its first positive.
    const [search, best, offers] = [zeros(largest), zeros(population), zeros(largest)];
    for (let m = 2; m <= largest; m++) {
      for (let x = 1; x < m; x++) offers[x] = search[x] + clean[x] * search[m - x];
      search[m] = dirty[m] + offers[cheapest(offers, m - 1)];
    }
    let firstPool = 0;
    for (let n = 1; n <= population; n++) {
      const most = Math.min(n, largest);
      let restarts = 0;
      for (let x = 1; x <= most; x++) {
        // If the first positive is person x, the n − x behind them start afresh.
        restarts += p * clean[x - 1] * best[n - x];
        offers[x] = 1 + clean[x] * best[n - x] + search[x] + restarts;
      }
      firstPool = cheapest(offers, most);
      best[n] = offers[firstPool];
    }
    return { tests: best[population], firstPool };
  }

  /** Return D, D′, S and R1 at their best. A partition has `groups`, as [size, copies], and R1 a `firstPool`. */
  function bestDesigns(population, prevalence, maxPool) {
    const p = Math.max(prevalence, LEAST_PREVALENCE);
    const largest = Math.min(population, maxPool ?? population);
    return [...groupCosts(largest, p).map((costs) => partition(population, costs)), nested(population, p, largest)];
  }

  /** Equation (7), for everyone. */
  function entropyBound(population, p) {
    const bits = (chance) => (chance > 0 ? -chance * Math.log2(chance) : 0);
    return population * (bits(p) + bits(1 - p));
  }

  return { bestDesigns, entropyBound };
})();

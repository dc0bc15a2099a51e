// The rules for payments, held against generated flows. long.mjs plays many more.
import assert from 'node:assert/strict';
import { SEEDED } from '../../support/util.mjs';
import { casesByFamily, FAMILIES } from './cases.mjs';
import { findViolation } from './play.mjs';

const RUNS_OF_A_FAMILY = 25;
/** A mutant only has to be caught, and shrinking its case takes longer than finding it. */
const endOnFailure = process.env.MODEL_SHRINK === 'no';

describe('generated flows', () => {
  for (const [index, [name, cases]] of Object.entries(casesByFamily).entries()) {
    it(`pay only what the caller accepted: ${name}`, async () => {
      const numRuns = name in FAMILIES ? RUNS_OF_A_FAMILY : SEEDED.numRuns;
      const report = await findViolation(cases, { seed: SEEDED.seed + index, numRuns, endOnFailure });
      if (report) assert.fail(report);
    });
  }
});

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { install, newProject, runBin } from './project.mjs';

const RUNNERS = {
  jest: ['--json', '--testTimeout=15000'],
  vitest: ['run', '--globals', '--reporter=default', '--reporter=json', '--testTimeout=15000'],
};

describe("a user's tests", () => {
  for (const [runner, flags] of Object.entries(RUNNERS)) {
    it(`pass under ${runner}, with fake timers on and off`, async () => {
      const project = newProject('test/hosts/runners');
      await install(project, 'express', 'express-ussd', runner);
      await runBin(project, runner, ...flags, '--outputFile=report.json', runner);
      const report = JSON.parse(readFileSync(join(project, 'report.json'), 'utf8'));
      assert.deepEqual([report.testResults.length, report.numPassedTests], [2, report.numTotalTests]);
    });
  }
});

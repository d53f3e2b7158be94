import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { runPrograms } from '../support/oracle.js';
import { programs as generators } from '../support/program-generator.js';

// For a long run: PROGRAMS=100000 SEED=2 npm test -- generated
const count = Number(process.env.PROGRAMS ?? 200);
const seed = Number(process.env.SEED ?? 1);
const BATCH = 500;

for (const [kind, program] of Object.entries(generators)) {
  test(`${count} generated programs of ${kind} run as on plain Node, and see a patch as a real export`, (t) => {
    let finished = 0;
    for (let done = 0; done < count; done += BATCH) {
      const programs = fc.sample(program, { seed: seed + done, numRuns: Math.min(BATCH, count - done) });
      for (const [index, result] of runPrograms(programs).entries()) {
        const { plain, loaded, changed, patchedAtImporter, patchedAtDefinition, notRewritten } = result;
        // A few programs declare a name twice, which is for Node to report.
        const isValid = plain.at(-1) !== 'threw SyntaxError';
        const expected = {
          notRewritten: isValid ? [] : notRewritten,
          loaded: plain,
          patchedAtImporter: changed,
          patchedAtDefinition: changed,
        };
        const source = Object.entries(programs[index])
          .map(([name, text]) => `// ${name}\n${text}`)
          .join('\n');
        assert.deepEqual({ notRewritten, loaded, patchedAtImporter, patchedAtDefinition }, expected, source);
        if (!plain.at(-1).startsWith('threw')) finished++;
      }
    }
    t.diagnostic(`${finished} of ${count} ran to their end`);
    assert.ok(finished > count * 0.7, `only ${finished} programs ran to their end`);
  });
}

// What jest prints of a failure, and what it takes from the command line, is the same with the line as without it.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { hosts, runIn } from './support/hosts.js';

const failures = {
  'test/expect.test.js': `\ntest('t', () => {\n  expect(1).toBe(2);\n});`,
  'test/hook.test.js': `\nbeforeEach(() => {\n  throw new Error('no');\n});\ntest('t', () => {});`,
  'test/missing.test.js': `\nrequire('./absent');`,
};

for (const name of ['jest 29, babel', 'jest 30, babel']) {
  const host = hosts[name];

  describe(name, () => {
    for (const [file, text] of Object.entries(failures)) {
      test(`the failure of ${file} has the same code frame and stack`, () => {
        const [on, off] = [true, false].map((isOn) => {
          const { output } = runIn(host, { [file]: text }, { isOn });
          return output.slice(output.indexOf('●'), output.indexOf('Test Suites:'));
        });
        assert.match(off, /> \d \|/);
        assert.equal(on, off);
      });
    }

    test("an environment can read the text of a test's function", () => {
      const files = {
        'environment.cjs': `module.exports = class extends require('${host.installed}/jest-environment-node').TestEnvironment {
          handleTestEvent({ name, test }) { if (name === 'test_start') this.global.text = String(test.fn) } }`,
        'test/a.test.js': `test('t', function tagged() { expect(text).toMatch(/^function tagged/) })`,
      };
      const { output, status } = runIn(host, files, { options: { testEnvironment: './environment.cjs' } });
      assert.equal(status, 0, output);
    });

    test('a preset and a root on the command line hold', () => {
      const files = {
        'inner/jest-preset.json': { transform: { '\\.js$': '<rootDir>/fill.cjs' } },
        'inner/fill.cjs': `exports.process = (code) => ({ code: code.replace('BLANK', '1') })`,
        'inner/a.test.js': `test('t', () => expect(BLANK).toBe(1))`,
      };
      const { output, status } = runIn(host, files, { flags: ['--rootDir=inner', '--preset', './jest-preset.json'] });
      assert.equal(status, 0, output);
    });
  });
}

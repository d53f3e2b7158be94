// The runners that have no entry point of ours, set up with the files and the command that docs/setup.md gives.
import assert from 'node:assert/strict';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { filesIn, sectionOf } from '../test/support/doc-examples.js';
import { project, root } from '../test/support/project.js';

const installed = (name) => join(root, 'runners/node_modules', name);

const shop = {
  'src/price.js': `export const taxRate = () => 0.2;
    export const gross = (net) => net * (1 + taxRate());
    const home = () => 'real';
    export const routes = { home };`,
};

/** A project with `files` and those of the section. Its `start` runs the command of the section. */
function setUp(title, files) {
  const section = sectionOf('docs/setup.md', title);
  const [, NODE_OPTIONS, bin, args] = /^NODE_OPTIONS='(.*)' npx (\S+)(.*)$/m.exec(section);
  const p = project({ ...shop, ...filesIn(section), ...files });
  for (const name of ['@playwright', '@cucumber']) p.link(`node_modules/${name}`, installed(name));
  const command = [realpathSync(installed(`.bin/${bin}`)), ...args.split(' ').filter(Boolean)];
  return { ...p, start: (env) => p.node(command, { env: { NODE_OPTIONS, ...env } }) };
}

const specHead = `import { expect } from '@playwright/test'; import { patch } from 'mockhook'; import { test } from './fixtures.js';
  import { gross, routes, taxRate } from '../src/price.js';`;

test('Playwright: a patch is seen in its test, and the fixture undoes it, also after a test that throws', () => {
  const p = setUp('Playwright', {
    'tests/price.spec.js': `${specHead}
      test('patched', () => { patch(taxRate).mock.returns(0.5); expect(gross(10)).toBe(15) });
      test('real', () => { expect(gross(10)).toBe(12) });
      test.fail('throws', () => { patch('../src/price.js', 'taxRate', () => 1); throw new Error('mine') });
      test('real again', () => { expect(gross(10)).toBe(12) });`,
  });
  const { output, status } = p.start();
  assert.equal(status, 0, output);
  assert.match(output, /4 passed/);
  assert.doesNotMatch(output, /Mockhook/);

  p.write('tests/fixtures.js', `export { test } from '@playwright/test';`);
  assert.match(p.start().output, /2 failed/);
});

test('Playwright: a missed patch is printed, and strict does not fail the run', () => {
  const { output, status } = setUp('Playwright', {
    'tests/miss.spec.js': `${specHead} test('misses', () => { patch('../src/price.js', 'home'); routes.home() });`,
  }).start({ MOCKHOOK_STRICT: '1' });
  assert.match(output, /MockhookWarning: The patch of 'home' at tests.miss.spec.js:2 had no effect/);
  assert.equal(status, 0, output);
});

test('cucumber-js: a patch is seen in its scenario, and the hook undoes it', () => {
  const p = setUp('cucumber-js', {
    'features/price.feature': `Feature: prices
      Scenario: patched
        Given the rate is 0.5
        Then 10 costs 15
      Scenario: real
        Then 10 costs 12`,
    'features/steps.js': `import assert from 'node:assert/strict'; import { Given, Then } from '@cucumber/cucumber';
      import { patch } from 'mockhook'; import { gross, taxRate } from '../src/price.js';
      Given('the rate is {float}', (rate) => { patch(taxRate).mock.returns(rate) });
      Then('{int} costs {int}', (net, expected) => assert.equal(gross(net), expected));`,
  });
  const { output, status } = p.start();
  assert.equal(status, 0, output);
  assert.match(output, /2 scenarios \(2 passed\)/);
  assert.doesNotMatch(output, /Mockhook/);

  p.write('features/support/mockhook.js', '');
  assert.match(p.start().output, /2 scenarios \(1 failed, 1 passed\)/);
});

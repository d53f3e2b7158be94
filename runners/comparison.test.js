// The README's table "Beside other tools". Each tool makes its best attempt at each row, in one process.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { sectionOf } from '../test/support/doc-examples.js';
import { hook, major, project, root } from '../test/support/project.js';

const section = sectionOf('README.md', 'Beside other tools');
const [header, , ...rows] = section.match(/^\|.*/gm).map((line) => line.slice(2, -2).split(/ *\| /));
const columnOf = (name) => Object.fromEntries(rows.map((row) => [row[0], row[header.indexOf(name)]]));

const ROWS = {
  loaded: 'fake an import of a module that has already loaded',
  alone: 'fake it for one importer alone',
  sameFile: 'fake a call within the same file',
  absent: 'stand in for a package that is not installed',
  hoisted: 'hoist a mock above the static imports',
  extras: 'fake timers and snapshots',
};

// Each row has a folder of these, so that no attempt meets the modules of another.
const SOURCES = {
  'dep.js': `export function get() { return 'real' } export const own = () => get();`,
  'one.js': `import { get } from './dep.js'; export const run = () => get(); export const atImport = get();`,
  'two.js': `import { get } from './dep.js'; export const run = () => get();`,
  'three.js': `import { get } from './dep.js'; export const run = () => get();`,
  'needs.js': `import { get } from 'not-installed'; export const run = () => get();`,
};

// Each of these gives a cell's text. They throw unless the fake took hold somewhere, so that a "no" is no slip of ours.
const JUDGES = `const fake = () => 'fake', yesIf = (is) => (is ? 'yes' : 'no');
  const proven = (seen) => { if (seen !== 'fake') throw new Error('the fake took no hold') };
  const alone = async (one, unmock) => {
    proven(one.run());
    if ((await import('./alone/two.js')).run() === 'real') return 'yes';
    unmock();
    return (await import('./alone/three.js')).run() === 'real' && one.run() === 'fake' ? 'by load order' : 'no';
  };
  const sameFile = (dep) => { proven(dep.get()); return yesIf(dep.own() === 'fake') };
  const absent = async (load) => {
    try { return yesIf((await load()).run() === 'fake') }
    catch (error) { if (/Cannot find (package|module) 'not-installed'/.test(error.message)) return 'no'; throw error }
  };
  const hasExtras = (api) => yesIf(Object.keys(api).some((name) => /timer|clock|^snapshot$/i.test(name)));
  const report = (row, cell) => process.stdout.write('\\nCELL ' + row + ': ' + cell + '\\n');`;

const IMPORTS = `import * as loaded from './loaded/one.js'; import * as hoisted from './hoisted/one.js';`;

/** For vitest and jest, whose `runner` is `vi` or `jest`. */
const ownExtras = `runner.useFakeTimers(); let rang = false; setTimeout(() => { rang = true }, 60000); runner.advanceTimersByTime(60000);
  runner.useRealTimers(); expect('a').toMatchInlineSnapshot('"a"'); return yesIf(rang)`;

const TOOLS = {
  mockhook: {
    args: [...hook, 'all.test.js'],
    head: `import { test } from 'node:test'; import * as mockhook from 'mockhook'; const { patch } = mockhook;
      patch('./hoisted/dep.js', 'get', () => 'fake');`,
    loaded: `patch('./loaded/dep.js', 'get', fake); return yesIf(loaded.run() === 'fake')`,
    alone: `patch('./alone/one.js', 'get', fake); return alone(await import('./alone/one.js'))`,
    sameFile: `patch('./sameFile/dep.js', 'get', fake); return sameFile(await import('./sameFile/dep.js'))`,
    absent: `return absent(() => { patch.module('not-installed', { get: fake }); return import('./absent/needs.js') })`,
    hoisted: `proven(hoisted.run()); return yesIf(hoisted.atImport === 'fake')`,
    extras: `return hasExtras({ ...mockhook, ...patch })`,
  },
  '`mock.module`': {
    skip: major < 24,
    args: ['--experimental-test-module-mocks', '--test-update-snapshots', 'all.test.js'],
    head: `import { mock, test } from 'node:test'; const replace = (path, more) => mock.module(path, { namedExports: { ...more, get: () => 'fake' } });
      replace('./hoisted/dep.js');`,
    loaded: `replace('./loaded/dep.js'); proven((await import('./loaded/dep.js')).get());
      return loaded.run() === 'fake' ? 'yes' : (await import('./loaded/one.js?again')).run() === 'fake' ? 'in a new instance' : 'no'`,
    alone: `const made = replace('./alone/dep.js'); return alone(await import('./alone/one.js'), () => made.restore())`,
    sameFile: `replace('./sameFile/dep.js', await import('./sameFile/dep.js')); return sameFile(await import('./sameFile/dep.js'))`,
    absent: `return absent(() => { replace('not-installed'); return import('./absent/needs.js') })`,
    hoisted: `proven((await import('./hoisted/dep.js')).get()); return yesIf(hoisted.atImport === 'fake')`,
    extras: `t.mock.timers.enable({ apis: ['setTimeout'] }); let rang = false; setTimeout(() => { rang = true }, 60000); t.mock.timers.tick(60000);
      t.assert.snapshot('a'); return rang ? 'in node:test' : 'no'`,
  },
  esmock: {
    installed: 'runners/node_modules/esmock',
    args: ['all.test.js'],
    head: `import { test } from 'node:test'; import esmock from 'esmock';
      const early = await esmock('./hoisted/one.js', { './hoisted/dep.js': { get: () => 'fake' } });`,
    loaded: `const again = await esmock('./loaded/one.js', { './loaded/dep.js': { get: fake } });
      return loaded.run() === 'fake' ? 'yes' : again.run() === 'fake' ? 'in a new instance' : 'no'`,
    alone: `return alone(await esmock('./alone/one.js', { './alone/dep.js': { get: fake } }))`,
    sameFile: `const mocks = { './sameFile/dep.js': { get: fake } }; return sameFile(await esmock('./sameFile/barrel.js', mocks, mocks))`,
    absent: `return absent(() => esmock('./absent/needs.js', { 'not-installed': { get: fake } }, {}, { isModuleNotFoundError: false }))`,
    hoisted: `proven(early.run()); return yesIf(hoisted.atImport === 'fake')`,
    extras: `return hasExtras(esmock)`,
  },
  vitest: {
    skip: major < 22,
    installed: 'runners/latest/node_modules/vitest',
    args: ['node_modules/vitest/vitest.mjs', 'run'],
    head: `import { expect, test, vi } from 'vitest'; const runner = vi;
      vi.mock('./hoisted/dep.js', () => ({ get: () => 'fake' }));`,
    loaded: `vi.spyOn(await import('./loaded/dep.js'), 'get').mockImplementation(fake); return yesIf(loaded.run() === 'fake')`,
    alone: `vi.doMock('./alone/dep.js', () => ({ get: fake }));
      return alone(await import('./alone/one.js'), () => vi.doUnmock('./alone/dep.js'))`,
    sameFile: `const dep = await import('./sameFile/dep.js'); vi.spyOn(dep, 'get').mockImplementation(fake); return sameFile(dep)`,
    absent: `return absent(() => { vi.doMock('not-installed', () => ({ get: fake })); return import('./absent/needs.js') })`,
    hoisted: `proven(hoisted.run()); return yesIf(hoisted.atImport === 'fake')`,
    extras: ownExtras,
  },
  jest: {
    installed: 'runners/latest/node_modules/jest',
    args: ['--experimental-vm-modules', 'node_modules/jest/bin/jest.js', '--runInBand', '--cacheDirectory=.cache'],
    head: `import { jest } from '@jest/globals'; const runner = jest;
      jest.unstable_mockModule('./hoisted/dep.js', () => ({ get: () => 'fake' }));`,
    loaded: `const dep = await import('./loaded/dep.js'); expect(Reflect.set(dep, 'get', fake)).toBe(false);
      jest.unstable_mockModule('./loaded/dep.js', () => ({ get: fake })); proven((await import('./loaded/dep.js')).get());
      if (loaded.run() === 'fake') return 'yes';
      jest.resetModules(); return (await import('./loaded/one.js')).run() === 'fake' ? 'in a new instance' : 'no'`,
    alone: `jest.unstable_mockModule('./alone/dep.js', () => ({ get: fake }));
      return alone(await import('./alone/one.js'), () => jest.unstable_unmockModule('./alone/dep.js'))`,
    sameFile: `const real = await import('./sameFile/dep.js'); jest.unstable_mockModule('./sameFile/dep.js', () => ({ ...real, get: fake }));
      return sameFile(await import('./sameFile/dep.js'))`,
    absent: `return absent(() => { jest.unstable_mockModule('not-installed', () => ({ get: fake }), { virtual: true }); return import('./absent/needs.js') })`,
    hoisted: `proven((await import('./hoisted/dep.js')).get()); return yesIf(hoisted.atImport === 'fake')`,
    extras: ownExtras,
  },
};

function run(name, tool) {
  // jest would take a plain parameter for `done`.
  const attempts = Object.keys(ROWS).map(
    (row) => `test('${row}', async (...[t]) => { report('${row}', await (async () => { ${tool[row]} })()) });`,
  );
  const p = project({
    'sameFile/barrel.js': `export { get, own } from './dep.js';`,
    'all.test.js': [IMPORTS, tool.head, JUDGES, ...attempts].join('\n'),
  });
  for (const row of Object.keys(ROWS))
    for (const [file, text] of Object.entries(SOURCES)) p.write(`${row}/${file}`, text);
  if (tool.installed) p.link(`node_modules/${name}`, join(root, tool.installed));
  const { output, status } = p.node(tool.args);
  assert.equal(status, 0, output);
  return Object.fromEntries([...output.matchAll(/^CELL (\w+): (.*)/gm)].map(([, row, cell]) => [ROWS[row], cell]));
}

for (const [name, tool] of Object.entries(TOOLS))
  test(`the column of ${name} is what a run gives`, { skip: tool.skip }, () =>
    assert.deepEqual(run(name, tool), columnOf(name)),
  );

test('each column is run, with the version that the README names', () => {
  assert.deepEqual(header.slice(1), Object.keys(TOOLS));
  for (const [name, { installed }] of Object.entries(TOOLS)) {
    if (!installed) continue;
    const { version } = JSON.parse(readFileSync(join(root, installed, 'package.json'), 'utf8'));
    assert.ok(section.includes(`${name} ${version.replace(/\.\d+$/, '')}`), `${name} ${version}`);
  }
});

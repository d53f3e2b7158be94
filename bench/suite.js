// 100 modules, and 8 test files of 25 tests. Each test fakes its own function, two imports below the one that it calls.
import { COLD_CACHE, compare, hook, major, peer, reportMemory, workspace } from './measure.js';

const FEATURES = Array.from({ length: 25 }, (_, index) => index);
const FILES = Array.from({ length: 8 }, (_, index) => index);
const each = (text) => FEATURES.map(text).join('\n');

const filler = (helper) =>
  [0, 1, 2, 3]
    .map(
      (n) => `
/** Sums the rows that pass the limit, and labels the result. */
export function summarise${n}(rows, { limit = ${n}, label = 'total' } = {}) {
  const kept = rows.filter((row) => row.amount > limit);
  if (kept.length === 0) throw new RangeError(\`no row is above \${limit}\`);
  return { label, at: Date.now(), sum: kept.reduce((sum, row) => sum + ${helper}(row.amount), 0) };
}`,
    )
    .join('\n');

export function application() {
  return Object.fromEntries(
    FEATURES.flatMap((n) => [
      [`src/util${n}.js`, `export const round = (amount) => Math.round(amount * 100) / 100;\n${filler('round')}`],
      [
        `src/store${n}.js`,
        `import { round } from './util${n}.js';\nexport const load = (id) => round(id);\n${filler('round')}`,
      ],
      [
        `src/service${n}.js`,
        `import { load } from './store${n}.js';\nimport { round } from './util${n}.js';\nexport const find = (id) => round(load(id));\n${filler('round')}`,
      ],
      [
        `src/route${n}.js`,
        `import { find } from './service${n}.js';\nexport const handle = (id) => find(id) + 1;\n${filler('find')}`,
      ],
    ]),
  );
}

const nodeTest = `import { test } from 'node:test'; ${reportMemory}`;
const staticImports = each((n) => `import { handle as handle${n} } from '../src/route${n}.js';`);
const check = (handle, file, n) => `assert.equal(${handle}(0), ${file * 100 + n + 1});`;
const fake = (file, n) => `() => ${file * 100 + n}`;

/** Each tool in its fastest idiom. Those that can mock once for a file, and swap the fake for each test, do so. */
const styles = {
  plain: () =>
    `${nodeTest}\n${staticImports}\n${each((n) => `test('${n}', () => { assert.equal(handle${n}(0), 1) });`)}`,
  mockhook: (file) => `${nodeTest} import { patch } from 'mockhook';\n${staticImports}
    ${each((n) => `test('${n}', () => { patch('../src/service${n}.js', 'load', ${fake(file, n)}); ${check(`handle${n}`, file, n)} });`)}`,
  builtin: (file) => `${nodeTest}
    ${each(
      (
        n,
      ) => `test('${n}', async (t) => { t.mock.module('../src/store${n}.js', { namedExports: { load: ${fake(file, n)} } });
        const { handle } = await import('../src/route${n}.js'); ${check('handle', file, n)} });`,
    )}`,
  esmock: (file) => `${nodeTest} import esmock from 'esmock';
    ${each(
      (n) => `test('${n}', async () => {
        const { handle } = await esmock.strict('../src/route${n}.js', {}, { '../src/store${n}.js': { load: ${fake(file, n)} } }); ${check('handle', file, n)} });`,
    )}`,
  dropIn: (file) => styles.esmock(file).replace("from 'esmock'", "from 'mockhook/esmock'"),
  vitest: (file) => `import { test, vi } from 'vitest';\n${staticImports}
    ${each((n) => `import * as store${n} from '../src/store${n}.js';`)}
    ${each((n) => `test('${n}', () => { const spy = vi.spyOn(store${n}, 'load').mockImplementation(${fake(file, n)}); ${check(`handle${n}`, file, n)} spy.mockRestore() });`)}`,
  viMock: (file) => `import { test, vi } from 'vitest'; const load = vi.hoisted(() => vi.fn());\n${staticImports}
    ${each((n) => `vi.mock('../src/store${n}.js', () => ({ load }));`)}
    ${each((n) => `test('${n}', () => { load.mockImplementation(${fake(file, n)}); ${check(`handle${n}`, file, n)} });`)}`,
  inVitest: (file) => styles.mockhook(file).replace(nodeTest, `import { test } from 'vitest';`),
  inJest: (file) => styles.mockhook(file).replace(nodeTest, ''),
  jestMock: (file) => `const mockLoad = jest.fn();
    ${each((n) => `jest.mock('../src/store${n}.js', () => ({ load: mockLoad }));`)}\n${staticImports}
    ${each((n) => `test('${n}', () => { mockLoad.mockImplementation(${fake(file, n)}); ${check(`handle${n}`, file, n)} });`)}`,
  jest: (file) => `import { jest, test } from '@jest/globals'; const load = jest.fn();
    ${each((n) => `jest.unstable_mockModule('../src/store${n}.js', () => ({ load }));`)}
    ${each((n) => `test('${n}', async () => { load.mockImplementation(${fake(file, n)}); const { handle } = await import('../src/route${n}.js'); ${check('handle', file, n)} });`)}`,
};

export function typeScript() {
  const files = [...Object.entries(application()), ...['plain', 'mockhook'].flatMap(testsIn)];
  const dir = workspace(
    'typescript',
    Object.fromEntries(files.map(([path, text]) => [path.replace(/js$/, 'ts'), text])),
  );
  const run = (style, ...flags) => ({
    args: ['--import', 'tsx', ...flags, '--test', ...FILES.map((file) => `${style}/${file}.test.ts`)],
  });
  compare('The suite in TypeScript', dir, {
    'tsx alone, no mocking': run('plain'),
    'mockhook, warm cache': run('mockhook', ...hook),
    'mockhook, empty cache': { ...run('mockhook', ...hook), cold: true },
  });
}

const testsIn = (style) =>
  FILES.map((file) => [`${style}/${file}.test.js`, `import assert from 'node:assert';\n${styles[style](file)}`]);

/** Knows only the forms that the suite has. */
function asCommonJs([path, text]) {
  const names = [...text.matchAll(/^export \w+ (\w+)/gm)].map(([, name]) => name);
  const required = text.replace(
    /import (.+?) from ('.+?')/g,
    (_, what, id) => `const ${what.replace(' as ', ': ')} = require(${id})`,
  );
  return [`commonjs/${path}`, `${required.replace(/^export /gm, '')}\nmodule.exports = { ${names} };`];
}

const vitestConfig = (plugins) =>
  `import { defineConfig } from 'vitest/config'; export default defineConfig({ plugins: [${plugins}] })`;

export function runners() {
  const dir = workspace('runners', {
    ...application(),
    ...Object.fromEntries(['viMock', 'inVitest', 'jest', 'inJest'].flatMap(testsIn)),
    'on.vitest.js': `import mockhook from 'mockhook/vitest-plugin'; ${vitestConfig('mockhook()')}`,
    'off.vitest.js': vitestConfig(''),
    ...Object.fromEntries(
      [...Object.entries(application()), ...['jestMock', 'inJest'].flatMap(testsIn)].map(asCommonJs),
    ),
    'commonjs/package.json': '{}',
    'commonjs/off.jest.cjs': `module.exports = { roots: ['jestMock'] }`,
    'commonjs/on.jest.cjs': `module.exports = require('mockhook/jest').withMockhook({ roots: ['inJest'] })`,
    'off.jest.cjs': `module.exports = { transform: {}, roots: ['jest'] }`,
    'on.jest.cjs': `module.exports = require('mockhook/jest').withMockhook({ transform: {}, roots: ['inJest'] })`,
  });
  const jest = (config, ...flags) => ({ args: [...flags, peer('jest/bin/jest.js'), '--runInBand', '-c', config] });
  // jest keeps what we rewrite in a cache of its own, so that one starts empty too.
  const coldJest = ({ args }) => ({ args: [...args, `--cacheDirectory=${dir}/${COLD_CACHE}/jest`], cold: true });
  const compareInJest = (title, own, ours) => {
    compare(title, dir, { 'its own mocks': own, mockhook: ours });
    compare(`${title}, with empty caches`, dir, { 'its own mocks': coldJest(own), mockhook: coldJest(ours) });
  };
  for (const pool of ['forks', 'threads']) {
    const vitest = (...flags) => ({ args: [peer('vitest/vitest.mjs'), 'run', `--pool=${pool}`, ...flags] });
    const ours = vitest('--dir=inVitest', '--config=on.vitest.js');
    compare(`The suite in vitest, in the ${pool} pool`, dir, {
      'vi.mock': vitest('--dir=viMock', '--config=off.vitest.js'),
      'mockhook, warm cache': ours,
      'mockhook, empty cache': { ...ours, cold: true },
    });
  }
  const modules = '--experimental-vm-modules';
  compareInJest('The suite in jest, as ES modules', jest('off.jest.cjs', modules), jest('on.jest.cjs', modules));
  compareInJest(
    'The suite in jest, as CommonJS under babel-jest',
    jest('commonjs/off.jest.cjs'),
    jest('commonjs/on.jest.cjs'),
  );
}

export function suite({ peers }) {
  const tests = Object.keys(styles).flatMap(testsIn);
  const dir = workspace('suite', {
    ...application(),
    ...Object.fromEntries(tests),
    'jest.config.json': '{ "transform": {}, "roots": ["jest"] }',
  });
  const run = (style, ...flags) => ({ args: [...flags, '--test', ...FILES.map((file) => `${style}/${file}.test.js`)] });
  const oneProcess = major > 22 ? '--test-isolation=none' : major === 22 && '--experimental-test-isolation=none';
  const vitest = (...flags) =>
    peers && { args: [peer('vitest/vitest.mjs'), 'run', '--dir=vitest', '--pool=threads', ...flags] };

  compare('The suite', dir, {
    'plain node --test, no mocking': run('plain'),
    'an idle hook, no mocking': run('plain', '--import', './idle.js'),
    'mockhook, warm cache': run('mockhook', ...hook),
    'mockhook, empty cache': { ...run('mockhook', ...hook), cold: true },
    'mock.module': peers && run('builtin', '--experimental-test-module-mocks'),
    esmock: peers && run('esmock'),
    'the same tests with mockhook/esmock': peers && run('dropIn'),
    vitest: vitest(),
    'plain Node in one process, no mocking': oneProcess && run('plain', oneProcess),
    'mockhook in one process': oneProcess && run('mockhook', ...hook, oneProcess),
    'mockhook in one process, empty cache': oneProcess && { ...run('mockhook', ...hook, oneProcess), cold: true },
    'esmock in one process': peers && oneProcess && run('esmock', oneProcess),
    'vitest, not isolated': vitest('--no-isolate'),
    'jest in one process': peers && { args: ['--experimental-vm-modules', peer('jest/bin/jest.js'), '--runInBand'] },
  });
}

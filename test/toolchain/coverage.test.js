import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { needing } from '../support/platforms.js';
import { hook, major, project, root } from '../support/project.js';

const sources = (x) => ({
  [`src/dep.${x}`]: `export const one = () => 1;\nexport const registry = {};\nexport class Base {}\nexport default function () {\n  return 'é';\n}\n`,
  [`src/other.${x}`]: `export default [function () {}, () => 1];\n`,
  [`src/sut.${x}`]: `import anonymous, { one, registry, Base } from './dep.${x}';
import './other.${x}';
const limit = one() ? 1 : 2, spare = () => one();
registry.handler = function () { return one() };
process.mockhookSample = function () {};
export function branchy(n) {
  const sum = one() + one() + one() + one();
  if (n > limit) {
    return Date.now();
  }
  const at = Date.now();
  for (const each of [1, 2]) if (n === each) clearTimeout(undefined);
  return n && at ? anonymous() : sum ?? spare();
}
export class Derived extends Base {
  field = one();
  static made = one();
  unused() {
    return one();
  }
}
export async function lazy() {
  const os = await import('node:os');
  return os.EOL;
}
let chosen;
if (limit) chosen = 1;
else chosen = 2;
for (const each of [spare]) if (!each) throw new Error(chosen);
if (limit > 5) {
  console.log(limit);
}
`,
});

const testFile = (x, body) =>
  `import { test } from 'node:test';\nimport { branchy, lazy, Derived } from './src/sut.${x}';\ntest('a', async () => { ${body} });\n`;
const usual = 'branchy(0); branchy(1); new Derived(); await lazy()';

const tools = {
  'node:test': (p, flags, files) => {
    const report = ['--experimental-test-coverage', '--test-reporter=lcov', '--test-reporter-destination=lcov.info'];
    const run = p.node([...flags, '--test', ...report, ...files]);
    return [run, p.read('lcov.info')];
  },
  c8: (p, flags, files) => {
    const c8 = [
      join(root, 'node_modules/c8/bin/c8.js'),
      '--reporter=lcovonly',
      '--reports-dir=.',
      '--temp-directory=raw',
    ];
    const run = p.node([...c8, process.execPath, ...flags, '--test', ...files]);
    return [run, p.read('lcov.info')];
  },
};

function lcov(tool, p, flags, files) {
  const [run, text] = tools[tool](p, flags, files);
  assert.deepEqual([run.status, run.stderr], [0, ''], run.output);
  const records = text.match(/^SF:src[\\/].*?end_of_record/gms);
  assert.ok(records?.length >= 3, text);
  return records.sort().join('\n');
}

function assertSameCoverage(tool, files, flags, entries) {
  const p = project(files, { packages: ['tsx'] });
  const plain = lcov(tool, p, flags, entries);
  for (const _ of ['cold', 'warm']) assert.equal(lcov(tool, p, [...flags, ...hook], entries), plain);
}

/** The same modules as CommonJS: by hand for JavaScript, and for TypeScript by the compiler. */
function asCommonJs(x) {
  const files = { ...sources(x), [`a.test.${x}`]: testFile(x, usual) };
  const byHand = (text) =>
    text
      .replace(/import anonymous, (\{.*?\}) from (.*);/, 'const $1 = require($2), anonymous = require($2).default;')
      .replace(/^import (\{.*?\}) from (.*);/gm, 'const $1 = require($2);')
      .replace(/^import (.*);/gm, 'require($1);')
      .replace('export default', 'exports.default =')
      .replace(/export const (\w+)/g, 'const $1 = exports.$1')
      .replace(/export ((?:async )?function|class) (\w+)/g, ';exports.$2 = $1 $2')
      .replace('\nlet chosen', ';\nlet chosen');
  // Coverage of CommonJS counts a byte-order mark.
  const texts = Object.entries(files).map(([name, text]) => [name, x === 'js' ? `\uFEFF${byHand(text)}` : text]);
  return { ...Object.fromEntries(texts), 'package.json': {} };
}

const languages = [
  ['JavaScript', 'js', []],
  ['JavaScript with source maps on', 'js', ['--enable-source-maps']],
  ['TypeScript under tsx', 'ts', ['--import', 'tsx']],
  ...(major > 20 ? [['stripped TypeScript', 'ts', []]] : []),
];

for (const tool of Object.keys(tools)) {
  for (const [language, x, flags] of languages) {
    test(`${tool}: ${language}`, () => {
      assertSameCoverage(tool, { ...sources(x), [`a.test.${x}`]: testFile(x, usual) }, flags, [`a.test.${x}`]);
    });
    if (language === 'stripped TypeScript') continue;
    test(`${tool}: ${language}, as CommonJS`, () => assertSameCoverage(tool, asCommonJs(x), flags, [`a.test.${x}`]));
  }

  test(`${tool}: after process.exit(), and in an exit listener`, () => {
    const body = `branchy(0); process.on('exit', () => { branchy(5); process.exit(0) }); setTimeout(() => process.exit(0), 20)`;
    assertSameCoverage(tool, { ...sources('js'), 'a.test.js': testFile('js', body) }, [], ['a.test.js']);
  });

  for (const [ending, [inWorker, inMain]] of Object.entries({
    ends: ['', ''],
    'is terminated': ['setInterval(() => {}, 100)', 'worker.terminate();'],
  })) {
    test(`${tool}: in a worker that ${ending}`, () => {
      const files = {
        ...sources('js'),
        'worker.js': `import { parentPort } from 'node:worker_threads'; import { branchy } from './src/sut.js'; branchy(5); parentPort.postMessage(1); ${inWorker}`,
        'a.test.js': testFile(
          'js',
          `const { Worker } = await import('node:worker_threads'), worker = new Worker('./worker.js'); branchy(5);
           await new Promise((resolve) => worker.on('message', () => { ${inMain} }).on('exit', resolve))`,
        ),
      };
      assertSameCoverage(tool, files, [], ['a.test.js']);
    });
  }

  for (const [language, x, flags] of languages) {
    test(`${tool}: the instances that fresh and reload make of ${language} add up`, () => {
      const viaFresh = `const { fresh } = await import('mockhook'); branchy(0); new Derived();
        (await fresh('./src/sut.${x}')).branchy(1); await (await fresh('./src/sut.${x}', { deep: true })).lazy()`;
      const viaReload = `const { reload } = await import('mockhook'); const first = branchy; branchy(0);
        await reload('./src/dep.${x}'); if (branchy === first) throw new Error('same'); branchy(1); new Derived(); await reload('./src/sut.${x}'); await lazy()`;
      const tests = Object.entries({ a: usual, b: viaFresh, c: viaReload });
      const p = project(
        { ...sources(x), ...Object.fromEntries(tests.map(([name, body]) => [`${name}.test.${x}`, testFile(x, body)])) },
        { packages: ['tsx'] },
      );
      // The top level runs once for each instance, so counts differ. What is covered must not.
      const covered = (text) => text.replace(/^(DA:\d+,|FNDA:)[1-9]\d*/gm, '$1n').replace(/^BR.*\n/gm, '');
      const plain = covered(lcov(tool, p, flags, [`a.test.${x}`]));
      for (const name of 'bc') assert.equal(covered(lcov(tool, p, [...flags, ...hook], [`${name}.test.${x}`])), plain);
    });
  }
}

test('node:test: with all tests in one process', { skip: major < 22 && 'Node 20 has no such flag' }, () => {
  const flags = [major > 22 ? '--test-isolation=none' : '--experimental-test-isolation=none'];
  assertSameCoverage('node:test', { ...sources('js'), 'a.test.js': testFile('js', usual) }, flags, ['a.test.js']);
});

test('c8: after a process has signalled itself', needing('signals'), () => {
  const program = `import { branchy } from './src/sut.js'; branchy(0); process.kill(process.pid, 'SIGTERM')`;
  const parent = `import { spawnSync } from 'node:child_process'; spawnSync(process.execPath, [...process.execArgv, 'child.js'])`;
  assertSameCoverage('c8', { ...sources('js'), 'child.js': program, 'a.test.js': parent }, [], ['a.test.js']);
});

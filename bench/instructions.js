// Counts instructions with valgrind's callgrind, which gives the same figure however busy the machine is.
import { spawnSync } from 'node:child_process';
import { hotLoopWorkspace } from './libraries.js';
import { hook, workspace } from './measure.js';

// This fixes V8's seeds, and keeps it on one thread. Under `--single-threaded` or `--hash-seed`, V8 would reject the compiled
// code of Node's own modules. That adds over 100 million to every row, and so flatters the ratios.
const REPEATABLE = ['--predictable'];

function count(cwd, args) {
  const node = [...REPEATABLE, ...args];
  for (const _ of ['fills the cache', 'merges its entries']) spawnSync(process.execPath, node, { cwd });
  const tool = ['--tool=callgrind', '--callgrind-out-file=/dev/null'];
  const { status, stderr, error } = spawnSync('valgrind', [...tool, process.execPath, ...node], {
    cwd,
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`valgrind, which this workload needs, has failed: ${error?.message ?? stderr}`);
  return Number(/refs:\s+([\d,]+)/.exec(stderr)[1].replaceAll(',', '')) / 1e6;
}

function print(title, counts) {
  console.log(`\n### ${title}\n\n| | million instructions | ratio |\n| --- | --: | --: |`);
  const [first] = Object.values(counts);
  for (const [name, each] of Object.entries(counts))
    console.log(`| ${name} | ${each.toFixed(0)} | ${(each / first).toFixed(2)} |`);
}

function smallProcess() {
  const file = (head, body) => `import assert from 'node:assert'; import { test } from 'node:test'; ${head}
    import { handle } from './route.js';
    ${Array.from({ length: 25 }, (_, n) => `test('${n}', () => { ${body(n)} });`).join('\n')}`;
  const plain = (n) => `assert.equal(handle(${n}), ${n + 1})`;
  const api = `import { patch } from 'mockhook';`;
  const dir = workspace('small-process', {
    'store.js': 'export const load = (id) => id;',
    'service.js': `import { load } from './store.js'; export const find = (id) => load(id);`,
    'route.js': `import { find } from './service.js'; export const handle = (id) => find(id) + 1;`,
    'plain.js': file('', plain),
    'api.js': file(api, plain),
    'patched.js': file(api, (n) => `patch('./service.js', 'load', () => ${n}); assert.equal(handle(0), ${n + 1})`),
  });
  // This goes first, so that the cache holds the compiled code of all that a patch needs.
  const patched = count(dir, [...hook, 'patched.js']);
  print('One process: three small modules, 25 tests', {
    'plain Node': count(dir, ['plain.js']),
    'an idle hook': count(dir, ['--import', './idle.js', 'plain.js']),
    'the loader': count(dir, [...hook, 'plain.js']),
    'and the API': count(dir, [...hook, 'api.js']),
    'and 25 patches': patched,
  });
}

function hotLoop() {
  const dir = hotLoopWorkspace();
  // The difference of two lengths leaves the start-up and the warm-up out.
  const ofLoop = (...args) => count(dir, [...args, '20000']) - count(dir, [...args, '0']);
  print('A hot loop across modules: date-fns format, 20,000 times', {
    'plain Node': ofLoop('plain.js'),
    mockhook: ofLoop(...hook, 'plain.js'),
    'mockhook, with two unrelated patches': ofLoop(...hook, 'patched.js'),
  });
}

export function instructions() {
  smallProcess();
  hotLoop();
}

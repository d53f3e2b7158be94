// How the cost of a job grows. N modules are loaded, and the job is done N times, so ten times N should cost about ten times as much.
import { compare, hook, workspace } from './measure.js';

const inTurn = (job) => `for (let n = 0; n < count; n++) { ${job} }`;

const JOBS = {
  'an unused patch of a builtin, and a fresh': inTurn(
    `patch('node:os', 'hostname').mock.restore(); await fresh('./m0.cjs')`,
  ),
  'an unused patch of a global': inTurn(`patch(globalThis, 'fetch').mock.restore()`),
  'a stand-in that never loads': inTurn(`patch.module('./lazy.mjs', { f() {} }).restore()`),
  'a patch of a new object': inTurn(`patch({ f() {} }, 'f').mock.restore()`),
  'a deep fresh': inTurn(`await fresh('./m0.cjs', { deep: true })`),
  "a definition's patch after each fresh": inTurn(
    `await fresh('./leaf.mjs'); patch('./leaf.mjs', 'f', () => 2).restore()`,
  ),
  'many patches of one name': `${inTurn(`for (let m = 0; m < 10; m++) patch('./m0.cjs', 'f', () => 2)`)} restoreAll()`,
  'isolates at once': `await Promise.all(modules.map(() => isolate(async () => { patch('./m0.cjs', 'f', () => 2); await null; modules[0].f() })))`,
};

export function growth() {
  const script = (
    job,
  ) => `const { fresh, isolate, patch, restoreAll } = require('mockhook'), count = Number(process.argv[2]);
    const modules = Array.from({ length: count }, (_, n) => require('./m' + n + '.cjs')); require('./loads.cjs');
    const start = process.cpuUsage();
    (async () => { ${job} })().then(() => { const { user, system } = process.cpuUsage(start); console.log('took', (user + system) / 1000) })`;
  const dir = workspace('growth', {
    ...Object.fromEntries(Array.from({ length: 2000 }, (_, n) => [`m${n}.cjs`, 'exports.f = () => 1'])),
    ...Object.fromEntries(Object.values(JOBS).map((job, index) => [`job${index}.cjs`, script(job)])),
    'leaf.mjs': 'export const f = () => 1',
    'lazy.mjs': 'export const f = () => 1',
    'loads.cjs': `exports.load = () => import('./lazy.mjs')`,
  });
  for (const [index, title] of Object.keys(JOBS).entries()) {
    const run = (count) => ({ args: [...hook, `job${index}.cjs`, `${count}`] });
    compare(`Growth: ${title}`, dir, { 200: run(200), 2000: run(2000) }, { rounds: 3, unit: 'ms of CPU' });
  }
}

// Real libraries, copied out of node_modules so that they are rewritten.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { compare, hook, peer, reportMemory, workspace } from './measure.js';

export function loading() {
  const dir = workspace('loading', { 'main.js': `import './lodash/lodash.js'; ${reportMemory}` });
  cpSync(peer('lodash-es'), join(dir, 'lodash'), { recursive: true });
  const commands = {
    'plain Node': { args: ['main.js'] },
    'an idle hook': { args: ['--import', './idle.js', 'main.js'] },
    'mockhook, warm cache': { args: [...hook, 'main.js'] },
    'mockhook, empty cache': { args: [...hook, 'main.js'], cold: true },
  };
  compare('Importing all of lodash-es', dir, commands, { rounds: 31 });
}

export function requiring() {
  const dir = workspace('requiring', {
    'package.json': '{}',
    'main.js': `const names = require('node:fs').readdirSync('lodash').filter((name) => /^[a-z][A-Za-z]*\\.js$/.test(name) && !/^(lodash|core|fp|index)\\./.test(name));
      const start = performance.now(); for (const name of names) require('./lodash/' + name);
      if (process.argv[2]) console.log('took', performance.now() - start); ${reportMemory}`,
  });
  cpSync(peer('lodash'), join(dir, 'lodash'), { recursive: true });
  const warm = (...args) => ({
    'plain Node': { args },
    'mockhook, warm cache': { args: [...hook, ...args] },
    'the same with --require': { args: ['--require', 'mockhook/register', ...args] },
  });
  compare("Requiring lodash's per-method files", dir, warm('main.js', 'timed'), { rounds: 101 });
  const cold = { 'mockhook, empty cache': { args: [...hook, 'main.js'], cold: true } };
  compare('The same, with start-up', dir, { ...warm('main.js'), ...cold }, { rounds: 31 });
}

/** Its scripts take the length of the loop. */
export function hotLoopWorkspace() {
  const loop = (
    setUp,
  ) => `import { format } from './date-fns/format.js'; import { addDays } from './date-fns/addDays.js'; ${setUp}
    const run = (count) => { let length = 0; for (let n = 0; n < count; n++) length += format(addDays(0, n % 1000), 'EEEE do MMMM yyyy, HH:mm:ss').length; return length };
    run(20_000); const start = performance.now(); run(Number(process.argv[2])); console.log('took', performance.now() - start)`;
  const dir = workspace('hot-loop', {
    'plain.js': loop(''),
    'patched.js': loop(`import { patch } from 'mockhook';
      patch('node:os', 'hostname', () => 'fake'); patch('./date-fns/format.js', 'warnOrThrowProtectedError', () => {});`),
  });
  cpSync(peer('date-fns'), join(dir, 'date-fns'), { recursive: true });
  return dir;
}

export function hotLoop() {
  compare('A hot loop across modules: date-fns format, 200,000 times', hotLoopWorkspace(), {
    'plain Node': { args: ['plain.js', '200000'] },
    mockhook: { args: [...hook, 'plain.js', '200000'] },
    'mockhook, with two unrelated patches': { args: [...hook, 'patched.js', '200000'] },
  });
}

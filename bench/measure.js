import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = fileURLToPath(new URL('.', import.meta.url));
export const hook = ['--import', 'mockhook/register'];
export const major = Number(process.versions.node.split('.')[0]);
export const peer = (path) => join(here, 'node_modules', path);

/** Code that makes a process report its peak memory. */
export const reportMemory = `process.on('exit', () => process.stdout.write('\\npeak ' + process.resourceUsage().maxRSS + '\\n'));`;

/** A project with the built package installed, as a copy, and an idle hook to compare with. */
export function workspace(name, files) {
  const dir = join(here, '.work', name);
  rmSync(dir, { recursive: true, force: true });
  const all = {
    'package.json': '{ "type": "module" }',
    'idle-hooks.js': 'export const resolve = (s, c, next) => next(s, c), load = (u, c, next) => next(u, c);',
    'idle.js': `import module from 'node:module';
      if (${major < 22}) module.register('./idle-hooks.js', import.meta.url);
      else module.registerHooks({ resolve: (s, c, next) => next(s, c), load: (u, c, next) => next(u, c) });`,
    ...files,
  };
  for (const [path, text] of Object.entries(all)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), text);
  }
  for (const part of ['dist', 'package.json']) {
    cpSync(join(here, '..', part), join(dir, 'node_modules/mockhook', part), { recursive: true });
  }
  symlinkSync(join(here, '../node_modules'), join(dir, 'node_modules/mockhook/node_modules'), 'junction');
  return dir;
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The folder that is removed before each cold run. */
export const COLD_CACHE = 'cold-cache';

export function runOnce(cwd, { args, cold }) {
  const cache = join(cwd, cold ? COLD_CACHE : 'node_modules/.cache/mockhook');
  if (cold) rmSync(cache, { recursive: true, force: true });
  const start = performance.now();
  const env = { ...process.env, MOCKHOOK_CACHE: cache };
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd,
    env,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  const wall = performance.now() - start;
  if (status !== 0) throw new Error(`node ${args.join(' ')} failed in ${cwd}:\n${stdout}${stderr}`);
  const peaks = [...stdout.matchAll(/peak (\d+)/g)].map((found) => Number(found[1]) / 1024);
  // A workload that times itself leaves start-up out.
  return {
    time: Number(/took ([\d.e-]+)/.exec(stdout)?.[1] ?? wall),
    memory: peaks.length > 0 ? Math.max(...peaks) : undefined,
  };
}

/**
 * Runs the commands in turn, round after round, and prints medians. A ratio is taken within each round, to the first
 * command, since a machine's speed drifts. Each round starts with another command.
 */
export function compare(title, cwd, commands, { rounds = 15, unit = 'ms' } = {}) {
  const entries = Object.entries(commands).filter(([, command]) => command);
  const runs = entries.map(() => []);
  // Two more rounds come first: one fills every cache that is meant to be warm, and one merges its entries.
  for (let round = -2; round < Number(process.env.ROUNDS ?? rounds); round++) {
    for (const turn of entries.keys()) {
      const index = (turn + Math.max(round, 0)) % entries.length;
      const run = runOnce(cwd, entries[index][1]);
      if (round >= 0) runs[index].push(run);
    }
  }
  const medians = runs.map((all) => ({
    time: median(all.map((run) => run.time)),
    ratio: median(all.map((run, round) => run.time / runs[0][round].time)),
    memory: median(all.map((run) => run.memory)),
  }));
  console.log(`\n### ${title}\n\n| | ${unit} | ratio | peak MB | ratio |\n| --- | --: | --: | --: | --: |`);
  for (const [index, { time, ratio, memory }] of medians.entries()) {
    const memoryCells = memory ? `${memory.toFixed(0)} | ${(memory / medians[0].memory).toFixed(2)}` : ' | ';
    console.log(
      `| ${entries[index][0]} | ${time.toFixed(time < 100 ? 1 : 0)} | ${ratio.toFixed(2)} | ${memoryCells} |`,
    );
  }
}

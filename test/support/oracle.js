import { rmSync } from 'node:fs';
import { hook, logging, project, wasRewritten } from './project.js';

const dependency = (k) => `export const k = '${k}', meta = 7; export let n = 0; export function up() { return n++ }
  export function who() { return typeof this } export class Base { static Inner = class Inner {} }
  export const box = { list: [1, 2], self() { return this === box } }; export default 'fallback'`;

const commonJsDependency = (k) =>
  `exports.k = '${k}'; exports.n = 0; exports.up = () => exports.n++; exports.Base = class Base {}`;

/** The file names of a program's main module and of its dependency. */
function namesIn(files) {
  const main = 'main.cjs' in files ? 'main.cjs' : 'main.js';
  return {
    importer: main,
    helpers: main.replace('main', 'helpers'),
    definition: files[main].includes('./d.cjs') ? 'd.cjs' : 'd.js',
  };
}

const entry = `import { readFileSync } from 'node:fs';
  const [plan, where] = [JSON.parse(readFileSync('plan.json')), process.argv[2]];
  const mockhook = where && await import('mockhook');
  const results = [], print = console.log, globals = { Date, WeakRef }, known = new Set([...Object.keys(globalThis), 'out']);
  for (let index = 0; index < plan.length; index++) {
    const lines = [];
    globalThis.out = (value) => (lines.push(String(value)), value);
    const pathOf = (role) => \`./\${index}/\${plan[index][role]}\`;
    const attempt = async (action) => {
      await action().catch((error) => lines.push('threw ' + (error.code ?? error.name)));
      // A sloppy program may leave a function of its own in a global, and the next would call it after its patch has ended.
      for (const name of Object.keys(globalThis)) if (!known.has(name)) delete globalThis[name];
      Object.assign(globalThis, globals);
      return lines.splice(0);
    };
    if (where && where !== 'reload') mockhook.patch(pathOf(where), 'k', 'new');
    const first = await attempt(async () => { await import(pathOf('definition')); await import(pathOf('importer')) });
    if (where === 'reload') mockhook.patch(pathOf('definition'), 'k', 'new');
    // These two hold the program's state, and the others import them.
    results.push(where === 'reload' ? [first, await attempt(() => mockhook.reload([pathOf('definition'), pathOf('helpers')]))] : first);
    mockhook?.restoreAll();
  }
  print(JSON.stringify(results))`;

function build(programs, k) {
  return project({
    'entry.js': entry,
    'plan.json': programs.map(namesIn),
    ...Object.fromEntries(
      programs.flatMap((files, index) =>
        Object.entries({
          ...(namesIn(files).definition === 'd.js' ? { 'd.js': dependency(k) } : { 'd.cjs': commonJsDependency(k) }),
          ...files,
        }).map(([name, text]) => [`${index}/${name}`, text]),
      ),
    ),
  });
}

function runLogged(built, flags, ...where) {
  const { stdout, stderr } = built.node([...flags, '--no-warnings', 'entry.js', ...where], logging);
  const errors = stderr.replace(/^mockhook: .*\n/gm, '');
  if (errors) throw new Error(errors);
  return { outputs: JSON.parse(stdout), log: stderr };
}

const run = (...args) => runLogged(...args).outputs;

/** Like `runPrograms`, but each program loads first (`first`), and again after its `k` has been patched (`reloaded`). */
export function reloadPrograms(programs) {
  const [real, other] = [build(programs, 'key'), build(programs, 'new')];
  const [plain, changed, twice] = [run(real, []), run(other, []), run(real, hook, 'reload')];
  return programs.map((files, at) => ({
    files,
    plain: plain[at],
    changed: changed[at],
    first: twice[at][0],
    reloaded: twice[at][1],
  }));
}

/**
 * Runs programs, each a set of files around a main and a d, each .js or .cjs, and gives what each passed to `out`:
 * without the loader (`plain`), with it (`loaded`), with d exporting another `k` (`changed`),
 * and with that value patched in at the importer and at the definition. `notRewritten` lists those of the two files
 * that the loader left alone, for which the comparison would show nothing.
 */
export function runPrograms(programs) {
  const [real, other] = [build(programs, 'key'), build(programs, 'new')];
  const { outputs: loaded, log } = runLogged(real, hook);
  const results = {
    plain: run(real, []),
    loaded,
    changed: run(other, []),
    patchedAtImporter: run(real, hook, 'importer'),
    patchedAtDefinition: run(real, hook, 'definition'),
  };
  // A long run would otherwise fill the disk.
  for (const { dir } of [real, other]) rmSync(dir, { recursive: true });
  return programs.map((files, index) => ({
    ...Object.fromEntries(Object.entries(results).map(([name, all]) => [name, all[index]])),
    notRewritten: [namesIn(files).importer, namesIn(files).definition].filter(
      (name) => !wasRewritten(log, `${index}/${name}`),
    ),
  }));
}

import { rmSync } from 'node:fs';
import { hook, project } from './project.js';

const dependency = (k) => `export const k = '${k}', meta = 7; export let n = 0; export function up() { return n++ }
  export function who() { return typeof this } export class Base { static Inner = class Inner {} }
  export const box = { list: [1, 2], self() { return this === box } }; export default 'fallback'`;

const entry = `import { readFileSync } from 'node:fs';
  const [count, where] = [Number(process.argv[2]), process.argv[3]];
  const mockhook = where && await import('mockhook');
  const results = [], print = console.log, globals = { Date, WeakRef };
  for (let index = 0; index < count; index++) {
    const lines = [];
    globalThis.out = (value) => (lines.push(String(value)), value);
    const undo = mockhook?.patch(\`./\${index}/\${where}\`, 'k', 'new');
    try {
      await import(\`./\${index}/d.js\`);
      await import(\`./\${index}/main.js\`);
    } catch (error) {
      lines.push('threw ' + (error.code ?? error.name));
    }
    Object.assign(globalThis, globals);
    undo?.restore();
    results.push(lines);
  }
  print(JSON.stringify(results))`;

/**
 * Runs programs, each a set of files around main.js and d.js, and gives what each passed to `out`:
 * without the loader (`plain`), with it (`loaded`), with d.js exporting another `k` (`changed`),
 * and with that value patched in at the importer and at the definition.
 */
export function runPrograms(programs) {
  const build = (k) =>
    project({
      'entry.js': entry,
      ...Object.fromEntries(
        programs.flatMap((files, index) =>
          Object.entries({ 'd.js': dependency(k), ...files }).map(([name, text]) => [`${index}/${name}`, text]),
        ),
      ),
    });
  const run = (built, flags, ...where) => {
    const { stdout, stderr } = built.node([...flags, '--no-warnings', 'entry.js', String(programs.length), ...where]);
    if (stderr) throw new Error(stderr);
    return JSON.parse(stdout);
  };
  const [real, other] = [build('key'), build('new')];
  const results = {
    plain: run(real, []),
    loaded: run(real, hook),
    changed: run(other, []),
    patchedAtImporter: run(real, hook, 'main.js'),
    patchedAtDefinition: run(real, hook, 'd.js'),
  };
  // A long run would otherwise fill the disk.
  for (const { dir } of [real, other]) rmSync(dir, { recursive: true });
  return programs.map((_, index) =>
    Object.fromEntries(Object.entries(results).map(([name, all]) => [name, all[index]])),
  );
}

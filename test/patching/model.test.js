import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { original, patch, restoreAll } from 'mockhook';
import { hook, project } from '../support/project.js';

const reader = `import { value, config } from './dep.js'; import { EOL } from 'node:os'; import os from 'node:os';
  export const read = () => ({ value, port: config.port, EOL, osEOL: os.EOL })`;

test('any sequence of patches and undos agrees with a simple model, and ends with the exact originals', async () => {
  const p = project({
    'dep.js': `export const value = 'real', config = { port: 'real' }`,
    'a.js': reader,
    'b.js': reader,
  });
  const [dep, a, b] = await Promise.all(['dep.js', 'a.js', 'b.js'].map(p.load));
  const child = Object.create(dep.config);
  const sites = {
    definition: [p.url('dep.js'), 'value'],
    importer: [p.url('a.js'), 'value'],
    object: [dep.config, 'port'],
    objectByPath: [p.url('dep.js'), 'config.port'],
    heir: [child, 'port'],
    path: [p.url('a.js'), 'config.port'],
    builtin: ['node:os', 'EOL'],
    builtinAtImporter: [p.url('b.js'), 'EOL'],
  };
  const observe = () => ({ a: a.read(), b: b.read(), heir: child.port });
  const state = () => [observe(), Object.getOwnPropertyDescriptors(dep.config), Reflect.ownKeys(child)];
  const pristine = state();
  const { EOL } = a.read();

  const step = fc.oneof(
    fc.record({ site: fc.constantFrom(...Object.keys(sites)), value: fc.option(fc.nat(), { nil: undefined }) }),
    fc.record({ undo: fc.nat() }),
  );
  const property = fc.property(fc.array(step, { maxLength: 30 }), (steps) => {
    const made = [];
    const top = (names, otherwise) =>
      (made.findLast((each) => each.live && names.includes(each.site)) ?? { value: otherwise }).value;
    for (const { site, value, undo } of steps) {
      if (site) made.push({ site, value, live: true, handle: patch(...sites[site], value) });
      const undone = undo === undefined ? undefined : made[undo % made.length];
      undone?.handle.restore();
      if (undone) undone.live = false;

      const port = top(['object', 'objectByPath'], 'real');
      const shared = {
        value: top(['definition'], 'real'),
        port,
        EOL: top(['builtin'], EOL),
        osEOL: top(['builtin'], EOL),
      };
      assert.deepEqual(observe(), {
        a: { ...shared, value: top(['importer'], shared.value), port: top(['path'], port) },
        b: { ...shared, EOL: top(['builtinAtImporter'], shared.EOL) },
        heir: top(['heir'], port),
      });
      for (const [name, place] of Object.entries(sites))
        assert.equal(original(...place), name.startsWith('builtin') ? EOL : 'real');
    }
    restoreAll();
    assert.deepEqual(state(), pristine);
  });
  fc.assert(property.afterEach(restoreAll), { seed: 1, numRuns: 200 });
});

// Each way to use the function `f`, as code that defines `use`. It gives what `f` gives.
const LIVE = [
  'const use = () => F()',
  'function use() { return [F][0]() }',
  'const ask = () => F(); ask(); const use = () => ask()',
  'class A { run() { return F() } } const a = new A(), use = () => a.run()',
  'const use = (given = F) => given()',
  'const use = { map: (each) => each }.map(() => F())',
];
const EARLY = [
  'const copy = F, use = () => copy()',
  'const table = { at: [F] }, use = () => table.at[0]()',
  'const result = F(), use = () => result',
  'const use = F.bind(null)',
  'const all = []; all.push(F); const use = () => all[0]()',
  'function make() { return F } const made = make(), use = () => made()',
  'class A { static held = F } const use = () => A.held()',
  'const [use] = [1].map(() => F)',
  'let use; if (Date) use = F',
];
const IMPORTS = [
  (from) => [`import { f } from '${from}'`, 'f'],
  (from) => [`import { f as g } from '${from}'`, 'g'],
  (from) => [`import * as ns from '${from}'`, 'ns.f'],
  () => [`import { renamed } from './barrel.js'`, 'renamed'],
];

const user = fc.record({
  use: fc.constantFrom(...LIVE, ...EARLY),
  style: fc.constantFrom(...IMPORTS),
  loadsLate: fc.nat(4).map((n) => n === 0),
});
const situation = fc.record({
  users: fc.array(user, { minLength: 1, maxLength: 3 }),
  inPackage: fc.boolean(),
  at: fc.constantFrom('definition', 'definition', 'importer', 'stand-in'),
  value: fc.constantFrom(`() => 'fake'`, `mockFn(() => 'fake')`),
});

function filesOf({ users, inPackage, at, value }, index) {
  const from = inPackage ? `dep${index}/index.mjs` : './dep.js';
  const imports = users.map(({ style }) => style(from));
  const made = {
    definition: `patch('${from}', 'f', ${value})`,
    importer: `patch('./0.js', '${imports[0][1]}', ${value})`,
    'stand-in': `patch.module('${from}', { f: ${value} })`,
  }[at];
  const files = {
    [inPackage ? `../node_modules/${from}` : from]: `export const f = () => 'real'`,
    'barrel.js': `export { f as renamed } from '${from}'`,
    'test.js': `import { mockFn, patch } from 'mockhook'; import '${from}'; ${users.map(({ loadsLate }, n) => (loadsLate ? '' : `import './${n}.js';`)).join('')}
      export async function run() { const made = ${made}, results = [${users.map((_, n) => `(await import('./${n}.js')).go()`)}]; made.restore(); return results.includes('fake') }`,
  };
  for (const [n, { use }] of users.entries())
    files[`${n}.js`] = `${imports[n][0]}\n${use.replaceAll('F', imports[n][1])}\nexport const go = () => use()`;
  return Object.entries(files).map(([name, text]) => [`${index}/${name}`, text]);
}

// For a long run: PROGRAMS=5000 SEED=2 npm test -- model
test('over generated programs, each patch is either seen or reported', (t) => {
  const count = Number(process.env.PROGRAMS ?? 200);
  const situations = fc.sample(situation, { seed: Number(process.env.SEED ?? 1), numRuns: count });
  const { stdout, stderr } = project({
    ...Object.fromEntries(situations.flatMap(filesOf)),
    'main.js': `let reported; process.on('warning', () => { reported = true }); const outcomes = [];
      for (let index = 0; index < ${count}; index++) {
        reported = false; const seen = await (await import('./' + index + '/test.js')).run();
        await new Promise(setImmediate); outcomes.push({ seen, reported });
      }
      console.log(JSON.stringify(outcomes))`,
  }).node(['--no-warnings', ...hook, 'main.js'], { timeout: 600_000 });
  assert.equal(stderr, '');
  const outcomes = JSON.parse(stdout);
  for (const [index, { seen, reported }] of outcomes.entries()) {
    assert.equal(reported, !seen, `seen: ${seen}\n${filesOf(situations[index], index).join('\n')}`);
  }
  const seen = outcomes.filter((each) => each.seen).length;
  t.diagnostic(`${seen} seen, ${count - seen} reported`);
  assert.ok(seen > count / 5 && count - seen > count / 10);
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { attempting, hook, project } from '../support/project.js';

const files = {
  'gateway.js': `export function charge() {}\nexport const retry = () => charge()`,
  'cart.js': `import { charge } from './gateway.js'; export const pay = () => charge()`,
  'order.js': `import * as gateway from './gateway.js'; export const pay = () => gateway.charge()`,
  'routes.js': `import { charge as bill } from './gateway.js';\n\n\nexport const routes = { bill }`,
  'boot.js': `import { arch } from 'node:os';\nfunction detect() {\n  return arch();\n}\nexport const found = detect()`,
  'picks.js': `import os from 'node:os';\nconst { type } = os; export const get = () => type()`,
  'lonely.js': 'export function unused() {}',
};

function run(imported, code) {
  const imports = imported.map((name) => `import './${name}';`).join('');
  const failure =
    'const failure = (mock) => { try { mock.mock.assertCalled() } catch (e) { console.log(e.message) } };';
  return project({ ...files, 'main.js': `${attempting} ${imports} ${failure}\n${code}` })
    .node([...hook, 'main.js'])
    .stdout.trimEnd();
}

test('explain gives the definition, each lookup, the reads at import time and the patches', () => {
  const code = `patch('./cart.js', 'charge', 1);
    patch('./gateway.js', 'charge', () => {});
    isolate(() => { patch('./order.js', 'gateway.charge', 1); console.log(explain('./routes.js', 'bill')) })`;
  assert.equal(
    run(['cart.js', 'order.js', 'routes.js'], code),
    `'bill' is defined in gateway.js as 'charge'.
It is looked up by:
  gateway.js
  cart.js
  order.js, as 'gateway.charge'
  routes.js, as 'bill', at import time (routes.js:4): a later patch misses that read, see reload()
Patches in force:
  'charge' for cart.js alone, made at main.js:3
  'charge' for everyone, made at main.js:4
  'gateway.charge' for order.js alone, inside isolate(), made at main.js:5`,
  );
});

test('explain follows a function that the top level calls, into a builtin', () => {
  assert.equal(
    run(['boot.js'], `console.log(explain('node:os', 'arch'))`),
    `'arch' is defined in node:os.
It is looked up by:
  boot.js, at import time (boot.js:3): a later patch misses that read, see reload()
No patch is in force.`,
  );
});

test('explain says that a module has not loaded', () => {
  assert.equal(
    run([], `patch('./cart.js', 'charge', 1); console.log(explain('./cart.js', 'charge'))`),
    `'charge' cannot be traced yet: cart.js has not loaded.
No loaded module looks it up.
Patches in force:
  'charge' waiting for cart.js to load, made at main.js:3`,
  );
});

for (const [reason, [imported, code, hints]] of Object.entries({
  'an importer copied it': [
    ['routes.js'],
    `failure(patch('./gateway.js', 'charge'))`,
    ['nothing looked it up; `routes.js:4` copied it at import time, see `reload`'],
  ],
  'no copy, where the patch came first': [
    ['gateway.js'],
    `const m = patch('./gateway.js', 'charge'); await import('./routes.js'); failure(m)`,
    [],
  ],
  'another importer is not patched': [
    ['cart.js', 'order.js'],
    `failure(patch('./cart.js', 'charge'))`,
    ['only `cart.js` is patched, and `order.js` imports it too, and `gateway.js` uses it too'],
  ],
  'it was destructured': [
    ['picks.js'],
    `failure(patch('node:os', 'type'))`,
    ['nothing looked it up; `picks.js:2` copied it at import time, see `reload`'],
  ],
  'the code uses the global': [
    [],
    `failure(patch('node:timers', 'setTimeout'))`,
    [
      "no loaded project module looks up 'setTimeout' of `node:timers`; the patch does not reach a global of that name, or code that is not rewritten",
    ],
  ],
  'the module never loaded': [[], `failure(patch('./cart.js', 'charge'))`, ['`cart.js` was never loaded']],
  'a duplicate loaded': [
    ['cart.js?v=2'],
    `failure(patch('./cart.js', 'charge'))`,
    ['`cart.js` was never loaded; a duplicate of it was loaded, `cart.js?v=2`, which the patch does not reach'],
  ],
  'nothing uses it': [
    ['lonely.js'],
    `failure(spy('./lonely.js', 'unused'))`,
    ["no loaded project module looks up 'unused' of `lonely.js`"],
  ],
  "an importer's patch beats it": [
    ['cart.js'],
    `patch('./cart.js', 'charge', 1); failure(patch('./gateway.js', 'charge'))`,
    ['`cart.js` sees the patch made for it at main.js:3 instead'],
  ],
  'a later patch hides it': [
    ['cart.js'],
    `const m = patch('./gateway.js', 'charge'); patch('./gateway.js', 'charge', 1); failure(m)`,
    ['a later patch, made at main.js:3, hides it'],
  ],
  'it was undone': [
    [],
    `const m = patch({ f() {} }, 'f'); restoreAll(); failure(m)`,
    ['the patch made at main.js:3 has been undone'],
  ],
  'a mock given as the value was copied': [
    ['boot.js'],
    `const m = (await import('mockhook')).mockFn(); patch('./boot.js', 'arch', m); failure(m)`,
    ['nothing looked it up; `boot.js:3` copied it at import time, see `reload`'],
  ],
})) {
  test(`a mock that was never called says: ${reason}`, () => {
    const [, ...lines] = run(imported, code).split('\n');
    assert.deepEqual(lines, ['It was never called.', ...hints.map((hint) => `Hint: ${hint}.`)]);
  });
}

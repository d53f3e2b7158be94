import assert from 'node:assert/strict';
import { test } from 'node:test';
import { any, assertOrder, autospec, fresh, isolate, MockhookError, match, mockFn, patch, spy } from 'mockhook';
import { attempting, hook, major, project, warningsIn } from '../support/project.js';

const files = {
  'rates.js': `export const rate = () => 1, limit = 3; const margin = 2; export const quote = () => margin`,
  'cart.js': `import { rate as price, quote } from './rates.js'; import os from 'node:os'; import assert from 'node:assert';
    export const total = () => assert(price() + os.arch() + Math.random() + globalThis.fetch)`,
  'old.cjs': `const inner = 1; exports.outer = inner`,
  'with.cjs': `const inner = 1; with (Math) exports.outer = abs(inner)`,
  'ignored.js': `// mockhook-ignore\nconst inner = 1; export const outer = inner`,
  'vendor/a.js': `const inner = 1; export const outer = inner`,
  'evals.js': `export const c = 1; export const run = (text) => eval(text)`,
  'deep.js': `import os from 'node:os'; const inner = ${'!'.repeat(1100)}1`,
  'data.json': { port: 1 },
  'node_modules/dep/index.mjs': `const inner = 1; export const outer = inner; export default { get() {} }`,
  'package.json': { type: 'module', mockhook: { exclude: ['vendor'] } },
};
const imports = `${['rates.js', 'cart.js', 'old.cjs', 'with.cjs', 'ignored.js', 'vendor/a.js', 'evals.js', 'deep.js']
  .map((name) => `import './${name}';`)
  .join('')} import 'dep/index.mjs'; import './data.json' with { type: 'json' };`;
const viaExports = 'Patch one of its exports, or replace it whole with patch.module().';

const cases = [
  [
    `patch('./cart.js', 'Date', 1)`,
    `NO_SUCH_NAME: cart.js has no name 'Date'. It does not read that global. To patch it for everyone, write patch(globalThis, 'Date').`,
  ],
  [`patch('./rates.js', 'rat', 1)`, `NO_SUCH_NAME: rates.js has no name 'rat'. Did you mean 'rate'?`],
  [
    `patch('./rates.js', 'unrelated', 1)`,
    `NO_SUCH_NAME: rates.js has no name 'unrelated'. It has 'rate', 'limit', 'margin' and 'quote'.`,
  ],
  [
    `patch('./cart.js', 'rate', 1)`,
    `NO_SUCH_NAME: cart.js has no name 'rate'. It imports that as 'price', so patch 'price'.`,
  ],
  [`patch('./cart.js', 'arch', 1)`, `NO_SUCH_NAME: cart.js has no name 'arch'. Did you mean 'os.arch'?`],
  [
    `patch('./cart.js', 'quote', 1)`,
    `NO_SUCH_NAME: cart.js imports 'quote' but never uses it, so a patch there would change nothing. Patch the module that uses it, or './rates.js' for everyone.`,
  ],
  [
    `patch('./cart.js', 'Math.random', 1)`,
    `NO_SUCH_NAME: cart.js has no name 'Math'. If it reads the global Math, list that under "mockhook.globals" in package.json. To patch it for everyone, write patch(Math, 'random').`,
  ],
  [
    `patch('./cart.js', 'os.arhc', 1)`,
    `NO_SUCH_NAME: 'os' has no property 'arhc'. Did you mean 'arch'? To add it, pass { create: true }.`,
  ],
  [`patch('./rates.js', 'limit.x', 1)`, `NO_SUCH_NAME: 'limit' is 3, so it has no 'x' to patch. Patch 'limit' itself.`],
  [`patch('node:os', 'hostnme', 1)`, `NO_SUCH_NAME: node:os has no export 'hostnme'. Did you mean 'hostname'?`],
  [`patch('./data.json', 'prot', 1)`, `NO_SUCH_NAME: data.json has no export 'prot'. Did you mean 'port'?`],
  [`patch('./old.cjs', 'outre', 1)`, `NO_SUCH_NAME: old.cjs has no name 'outre'. Did you mean 'outer'?`],
  [
    `patch('dep/index.mjs', 'get', 1)`,
    `NO_SUCH_NAME: node_modules/dep/index.mjs has no export 'get'. Did you mean 'default.get'?`,
  ],
  [
    `patch(Date.prototype, 'getTim', 1)`,
    `NO_SUCH_NAME: Date.prototype has no property 'getTim'. Did you mean 'getTime'? To add it, pass { create: true }.`,
  ],
  [
    `patch('./with.cjs', 'inner', 1)`,
    `NOT_PATCHABLE: Cannot patch 'inner' inside with.cjs, which was not rewritten: it has a \`with\` statement, in which a name may mean anything. Remove that. ${viaExports}`,
  ],
  [
    `patch('dep/index.mjs', 'inner', 1)`,
    `NOT_PATCHABLE: Cannot patch 'inner' inside node_modules/dep/index.mjs, which was not rewritten: it is in a package under node_modules. To reach inside it, add "mockhook": { "include": ["dep"] } to package.json.`,
  ],
  [
    `patch('./ignored.js', 'inner', 1)`,
    `NOT_PATCHABLE: Cannot patch 'inner' inside ignored.js, which was not rewritten: it is excluded by its // mockhook-ignore comment. Remove that comment.`,
  ],
  [
    `patch('./vendor/a.js', 'inner', 1)`,
    `NOT_PATCHABLE: Cannot patch 'inner' inside vendor/a.js, which was not rewritten: it is excluded by the setting "vendor". Take that out of "mockhook.exclude" in package.json.`,
  ],
  [
    `patch('./deep.js', 'inner', 1)`,
    `NOT_PATCHABLE: Cannot patch 'inner' inside deep.js, which was not rewritten: it is past a limit: it nests deeper than 1000 levels, or than the parser's stack allows. Split the file. ${viaExports}`,
  ],
  [
    `patch('./evals.js', 'c', 1)`,
    `NOT_PATCHABLE: Cannot patch 'c' in evals.js: it is a const in a module whose direct eval() may assign to it. Declare it with let, or call (0, eval)().`,
  ],
  [
    `patch('./cart.js', 'assert', 1)`,
    `NOT_PATCHABLE: Imports of node:assert are never patched, so that no patch can break a test's own checks. Wrap the call in a function of your own, and patch that.`,
  ],
  [
    `patch(Object.freeze({ a: 1 }), 'a', 2)`,
    `NOT_PATCHABLE: Cannot patch 'a' of the object: the property is frozen. Name a module that imports it as the target, as in patch('./user.js', 'config.port', 1).`,
  ],
  [
    `isolate(() => patch.env({ A: '1' }))`,
    `NOT_ISOLATED: Cannot confine patch.env() to isolate(): the environment belongs to the whole process. For one module's reads, use patch(module, 'process.env.NAME', value, { create: true }).`,
  ],
  [
    `isolate(() => patch('./rates.js', 'limit', 4))`,
    `NOT_ISOLATED: Cannot confine 'limit' in rates.js to isolate(): a variable holds one value for all tests, and only a function or an object can answer each in its own way. Patch it outside isolate(), in a test that runs alone. An export can also be patched in its importer.`,
  ],
  [
    `patch('./rates.js', 'limit')`,
    `INVALID: 'limit' is 3, which has no shape to mock. Pass the value that it should have.`,
  ],
  [
    `original('./later.js', 'a')`,
    `INVALID: 'a' has no real value yet, since later.js has not loaded. Import it first, or call original() inside the replacement.`,
  ],
];

const printed = project({
  ...files,
  'later.js': 'export const a = 1',
  'main.js': `${attempting} ${imports} ${cases.map(([code]) => `attempt(() => ${code});`).join('\n')}`,
})
  .node([...hook, 'main.js'])
  .stdout.split('\n');

for (const [index, [code, message]] of cases.entries()) {
  test(`${code} gives its cause and remedy`, () => assert.equal(printed[index], `ERR_MOCKHOOK_${message}`));
}

test('a missing module says from where it was resolved', () => {
  const output = project({
    'test/a.js': `${attempting} for (const name of ['./no.js', 'no-package', 'node:no', '../test']) attempt(() => patch(name, 'a', 1))`,
  }).run('test/a.js');
  const firstLines = output.split('\n').filter((line) => line.startsWith('ERR_'));
  assert.deepEqual(
    firstLines,
    ['./no.js', 'no-package', 'node:no', '../test'].map(
      (name) =>
        `ERR_MOCKHOOK_MODULE_NOT_FOUND: Cannot find the module '${name}' from test/a.js. Write it as an import in that file would. To stand in for a module that does not exist, use patch.module().`,
    ),
  );
});

test('a module target without the loader names the flag', () => {
  const calls = [
    `patch('node:os', 'arch', 1)`,
    `spy(os, 'arch')`,
    `patch.module('x', {})`,
    `patch.all('node:os')`,
    `explain(os, 'arch')`,
  ];
  const p = project({
    'main.js': `${attempting} import * as os from 'node:os'; ${calls.map((call) => `attempt(() => ${call});`).join('')}`,
  });
  const message = `ERR_MOCKHOOK_NOT_REGISTERED: A module can be patched only under mockhook's loader, which is not registered in this thread. Start Node with --import mockhook/register.\n`;
  assert.equal(p.node(['main.js']).output, message.repeat(calls.length));
});

test('a file that the parser cannot read runs untouched, and says why it takes no patch', () => {
  const p = project({
    'hooks.js': `export const load = async (url, context, next) => {
      const loaded = await next(url, context);
      return url.endsWith('odd.js') ? { ...loaded, source: String(loaded.source).replace('@@', '1') } : loaded }`,
    // Past mockhook, which would otherwise put itself back on top.
    'real.cjs': `const { register, registerHooks } = require('node:module'); globalThis.real = { register, registerHooks }`,
    'sync.js': `real.registerHooks({ load(url, context, next) { const loaded = next(url, context);
        return url.endsWith('odd.js') ? { ...loaded, source: String(loaded.source).replace('@@', '1') } : loaded } })`,
    'async.js': `real.register('./hooks.js', import.meta.url)`,
    'odd.js': `import os from 'node:os'; const inner = @@; console.log(os.arch && inner)`,
    'main.js': `${attempting} import './odd.js'; attempt(() => patch('./odd.js', 'inner', 2)); patch('node:os', 'arch', 1)`,
  });
  const { stdout, stderr } = p.node([
    '-r',
    './real.cjs',
    ...hook,
    '--import',
    major > 20 ? './sync.js' : './async.js',
    'main.js',
  ]);
  assert.match(
    stdout,
    /^1\nERR_MOCKHOOK_NOT_PATCHABLE: Cannot patch 'inner' inside odd.js, which was not rewritten: it could not be parsed \(\[1:\d+.*\)\. Avoid that syntax/,
  );
  assert.match(
    warningsIn(stderr)[0],
    /^The patch of 'arch' at main.js:2 had no effect: .* odd.js does, but it could not be parsed/,
  );
});

test('a module that loaded before the hook says so, for an inner name and for a builtin that it imports', () => {
  const p = project({
    'early.js': `import { arch } from 'node:os'; export const get = () => arch()`,
    'main.js': `${attempting} import './early.js'; await import('mockhook/register');
      attempt(() => patch('./early.js', 'arch', 1)); attempt(() => patch('node:os', 'arch', 1)); attempt(() => patch('./early.js', 'get', 1))`,
  });
  const lines = p.node(['main.js']).output.trim().split('\n');
  assert.equal(lines.length, 3);
  for (const line of lines)
    assert.match(line, /^ERR_MOCKHOOK_NOT_PATCHABLE: .*loaded before the hook.*--import mockhook\/register/);
});

test('a name that was patched before the load is checked at the load, and spares the modules around it', () => {
  const p = project({
    ...files,
    'main.js': `${attempting} patch('./cart.js', 'prize', 1); patch('./old.cjs', 'outre', 1);
      for (const name of ['./cart.js', './old.cjs']) await import(name).catch((e) => console.log(e.code + ': ' + e.message));
      console.log((await import('./rates.js')).limit)`,
  });
  const where = '\nThe patch was made at main.js:2, before the module had loaded.\n';
  assert.equal(
    p.run(),
    `ERR_MOCKHOOK_NO_SUCH_NAME: cart.js has no name 'prize'. Did you mean 'price'?${where}` +
      `ERR_MOCKHOOK_NO_SUCH_NAME: old.cjs has no name 'outre'. Did you mean 'outer'?${where}3\n`,
  );
});

test('a patch that is undone while its module never loaded warns', () => {
  const p = project({
    ...files,
    'main.js': `${attempting} patch('./cart.js', 'price', 1); patch('dep/index.mjs', 'outer', 1); patch.module('absent', {});
      patch('node:os', 'arch', 1); restoreAll()`,
  });
  assert.deepEqual(
    warningsIn(p.run()),
    [
      ['stand-in for absent', 'absent'],
      [`patch of 'outer'`, 'node_modules/dep/index.mjs'],
      [`patch of 'price'`, 'cart.js'],
    ].map(
      ([subject, module]) =>
        `The ${subject} at main.js:2 had no effect: ${module} was never loaded while it was in force.`,
    ),
  );
});

test('a failed patch changes nothing', async () => {
  const p = project({
    'a.js': `export function f() { return 1 } export const c = () => 2; export const z = (text) => eval(text)`,
  });
  const a = await p.load('a.js');
  const { c } = a;
  const b = await project({ 'b.js': `export function a() { return 1 } export const z = (text) => eval(text)` }).load(
    'b.js',
  );
  assert.throws(() => patch.all(b), { code: 'ERR_MOCKHOOK_NOT_PATCHABLE' });
  assert.throws(() => patch(a, 'c', 1), { code: 'ERR_MOCKHOOK_NOT_PATCHABLE' });
  assert.throws(() => patch.env({ MOCKHOOK_A: '1', MOCKHOOK_B: {} }), {
    code: 'ERR_MOCKHOOK_INVALID',
    message: /MOCKHOOK_B/,
  });
  assert.deepEqual([b.a(), a.c, process.env.MOCKHOOK_A], [1, c, undefined]);
});

test('a wrong argument is named, with a stack that starts in the caller', async () => {
  const wrong = [
    [() => patch(null, 'a', 1), /target must be a module or an object, not null/],
    [() => patch('node:os'), /name to patch in a module must be a string.*not undefined/],
    [() => patch('node:os', 'a..b', 1), /'a\.\.b' has an empty part/],
    [() => patch({}, {}, 1), /property to patch must be a string or a symbol/],
    [() => patch({}, 'a', 1, { creat: true }), /'creat' is not an option. The only one is 'create'/],
    [() => patch({}, 'a', 1, true), /options must be an object/],
    [() => patch.getter('./a.js', 'a'), /patch\.getter\(\) takes an object/],
    [() => patch.env('A=1'), /patch\.env\(\) takes an object/],
    [() => patch.module('x', 5), /exports of a stand-in must be an object/],
    [() => patch.module('x', () => ({})), /exports of a stand-in must be an object/],
    [() => patch(import('node:os'), 'arch'), /target is a promise/],
    [() => patch.all({}), /module must be a specifier/],
    [() => spy({ a: 1 }, 'a'), /Cannot spy on 'a', which is 1 and not a function/],
    [() => mockFn(5), /implementation must be a function, not 5/],
    [() => autospec(5), /autospec\(\) takes/],
    [() => assertOrder(mockFn(), () => {}), /Argument 2 of assertOrder/],
    [() => any('string'), /any\(\) takes a class/],
    [() => match(1), /match\(\) takes/],
  ];
  for (const [action, message] of wrong) {
    assert.throws(action, {
      name: 'MockhookError',
      code: 'ERR_MOCKHOOK_INVALID',
      message,
      stack: /^.*\n +at .*errors\.test\.js/,
    });
  }
  for (const action of [
    () => isolate(5),
    () => mockFn().mock.assertCalled(1),
    () => mockFn().mock.assertNotCalled(1),
    () => match(async () => false).asymmetricMatch(1),
    () => mockFn().mock.callThrough(),
    () => mockFn().mock.assertCalls([1]),
    () => mockFn().mock.assertCalledTimes(),
  ]) {
    assert.throws(action, (error) => error instanceof MockhookError && error.code === 'ERR_MOCKHOOK_INVALID');
  }
  await assert.rejects(fresh('node:os'), { code: 'ERR_MOCKHOOK_NOT_PATCHABLE', message: /is a Node builtin/ });
  await assert.rejects(fresh('./no.js'), { code: 'ERR_MOCKHOOK_MODULE_NOT_FOUND' });
  assert.throws(() => patch.module('./no.js'), { code: 'ERR_MOCKHOOK_MODULE_NOT_FOUND', message: /pass the exports/ });
});

test('the package exports the documented names and no others', async () => {
  const names =
    'MockhookError any assertOrder autospec explain fresh fromPartial isolate match mockChain mockDeep mockFn mocked original patch reload resetCalls restoreAll spy';
  assert.deepEqual(Object.keys(await import('mockhook')), names.split(' '));
  assert.deepEqual(Object.keys(patch), ['getter', 'setter', 'env', 'all', 'module', 'mockDeep']);
});

test('a specifier with backslashes that leads nowhere gets a hint', () => {
  assert.throws(() => patch('lodash-es\\map.js', 'default'), /would, with \/ and no backslash\. /);
  assert.throws(() => patch('./absent.js', 'default'), /would\. /);
});

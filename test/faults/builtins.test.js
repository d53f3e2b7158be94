import assert from 'node:assert/strict';
import { test } from 'node:test';
import { hook, major, project } from '../support/project.js';

const files = {
  'dep.js': `export const id = () => 'real'`,
  'sut.js': `import { id } from './dep.js'; import os from 'node:os'; export const get = () => id() + os.arch() + Date.now()`,
};

// The spared methods are those that Node itself calls on its way to a hook.
for (const [name, [holder, spared = []]] of Object.entries({
  fs: ['fs', ['promises', 'realpathSync', 'lstatSync']],
  path: ['path'],
  Date: ['Date'],
  process: ['process', ['nextTick', '_tickCallback', 'emit']],
  'Map.prototype': ['Map.prototype'],
  'Set.prototype': ['Set.prototype'],
  'WeakMap.prototype': ['WeakMap.prototype'],
  'Array.prototype': ['Array.prototype'],
  'String.prototype': ['String.prototype'],
  'Function.prototype': ['Function.prototype', ['call', 'bind']],
  Object: ['Object'],
  Reflect: ['Reflect'],
  JSON: ['JSON'],
})) {
  test(`with every method of ${name} throwing, modules load, patches work and all is restored`, () => {
    const p = project({
      ...files,
      'main.js': `import fs from 'node:fs'; import path from 'node:path'; import { isDeepStrictEqual } from 'node:util';
        import { isolate, mockFn, patch, restoreAll } from 'mockhook';
        const holder = ${holder}, before = Object.getOwnPropertyDescriptors(holder), spared = ${JSON.stringify([...spared, 'constructor'])};
        const keys = Reflect.ownKeys(before).filter((key) => typeof before[key].value === 'function' && before[key].writable && !spared.includes(key));
        for (let i = 0; i < keys.length; i++) patch(holder, keys[i]).mock.throws(new Error('used'));
        const sut = await import('./sut.js');
        const id = patch('./dep.js', 'id').mock.returns('a');
        patch('node:os', 'arch', mockFn(() => 'b'));
        const seen = isolate(() => (patch('./sut.js', 'Date.now', () => 'c'), sut.get()));
        id.mock.assertCalledOnceWith();
        restoreAll();
        const after = Object.getOwnPropertyDescriptors(holder);
        console.log(seen, keys.length > 1, keys.every((key) => isDeepStrictEqual(after[key], before[key])))`,
    });
    assert.equal(p.run(), 'abc true true\n');
  });
}

test('a spy on a builtin records the calls of the program alone', () => {
  const p = project({
    ...files,
    'main.js': `import { patch, restoreAll, spy } from 'mockhook';
      const push = spy(Array.prototype, 'push'), get = spy(Map.prototype, 'get');
      await import('./sut.js'); patch('./sut.js', 'id'); [].push(1);
      restoreAll(); console.log(push.mock.callCount(), get.mock.callCount())`,
  });
  assert.equal(p.run(), '1 0\n');
});

test('with the global Map, Date and process replaced, a module loads and is patched', () => {
  const p = project({
    ...files,
    'main.js': `import { patch, restoreAll } from 'mockhook';
      patch(globalThis, 'Date', { now: () => 'c' }); patch(globalThis, 'Map', null); patch(globalThis, 'process', null);
      const sut = await import('./sut.js'); patch('./sut.js', 'id', () => 'a'); patch('node:os', 'arch', () => 'b');
      const seen = sut.get(); restoreAll(); console.log(seen, typeof Map, typeof process.pid)`,
  });
  assert.equal(p.run(), 'abc function number\n');
});

const everyMethod = `const holders = [Array.prototype, String.prototype, Map.prototype, Set.prototype, WeakMap.prototype, RegExp.prototype,
    Object, Array, JSON, Math, Reflect, Symbol, Buffer];
  const methods = holders.flatMap((holder) => Object.entries(Object.getOwnPropertyDescriptors(holder))
    .filter(([key, { value, writable }]) => typeof value === 'function' && writable && key !== 'constructor')
    .map(([key, { value }]) => ({ holder, key, value })));
  const { apply } = Reflect, used = { __proto__: null };
  const replaceAll = (wrap) => { for (let i = 0; i < methods.length; i++) methods[i].holder[methods[i].key] = wrap(methods[i]) };
  const spyOnAll = () => replaceAll(({ key, value }) => function (...args) { used[key] = true; return apply(value, this, args) });
  const report = (result) => { replaceAll(({ value }) => value); console.log(result, Object.keys(used).join()) };`;

test("another tool's spies see the calls that they see on plain Node, with an empty cache and a warm one", () => {
  const p = project({
    ...files,
    'main.js': `${everyMethod} spyOnAll(); report(typeof (await import('./sut.js')).get)`,
  });
  const calls = (flags) =>
    new Set(
      p
        .node([...flags, 'main.js'])
        .output.trim()
        .split(/[ ,]/),
    );
  // Node's own code calls a few more once there is any hook.
  p.write('idle.js', 'export const load = (url, context, next) => next(url, context)');
  const idle = `import m from 'node:module'; ${major > 20 ? `m.registerHooks(await import('${p.url('idle.js')}'))` : `m.register('${p.url('idle.js')}')`}`;
  const allowed = new Set([...calls([]), ...calls(['--no-warnings', '--import', `data:text/javascript,${idle}`])]);
  for (const _ of ['cold', 'warm'])
    assert.deepEqual(
      [...calls(hook)].filter((name) => !allowed.has(name)),
      [],
    );
  assert.ok(calls(hook).has('function'));
});

test("another tool's spies see nothing of a patch, a mock's call, an assertion or an undo", () => {
  const p = project({
    ...files,
    'main.js': `import { patch, restoreAll } from 'mockhook'; import { get } from './sut.js'; ${everyMethod} spyOnAll();
      const id = patch('./dep.js', 'id').mock.returns('a'); patch('node:os', 'arch', () => 'b'); patch('./sut.js', 'Date.now', () => 'c');
      const seen = get(); id.mock.assertCalledOnceWith(); restoreAll(); report(seen)`,
  });
  assert.equal(p.run(), 'abc \n');
});

test("another tool's stub of JSON.stringify or Symbol.for does not reach the generated code", () => {
  const p = project({
    ...files,
    'main.js': `import { mock } from 'node:test'; mock.method(JSON, 'stringify', () => 'stubbed'); mock.method(Symbol, 'for', () => 'stubbed');
      const { get } = await import('./sut.js'); console.log(get().slice(0, 4), JSON.stringify(1))`,
  });
  assert.equal(p.run(), 'real stubbed\n');
});

test("a patch on top of another tool's stub of a builtin gives that stub back", () => {
  const p = project({
    'main.js': `import { mock } from 'node:test'; import { spy } from 'mockhook';
      const theirs = mock.method(Math, 'random', () => 4), ours = spy(Math, 'random'), seen = Math.random();
      ours.mock.restore(); console.log(seen, Math.random === theirs)`,
  });
  assert.equal(p.run(), '4 true\n');
});

test("another tool's spies on the global functions see nothing of a stand-in, a snapshot, a warning or an error", () => {
  const p = project({
    ...files,
    'early.js': `import { id } from './dep.js'; export const kept = [id]`,
    'main.js': `import { explain, fresh, mockFn, patch, restoreAll } from 'mockhook'; import './early.js';
      const { apply, construct } = Reflect, used = [], args = [new Date(), new Uint8Array(1), new URLSearchParams('a=1'), new WeakSet()];
      const names = Object.getOwnPropertyNames(globalThis).filter((name) => !/Storage$/.test(name) && typeof globalThis[name] === 'function');
      const RealProxy = Proxy, reals = names.map((name) => globalThis[name]);
      const note = (name, action) => (...given) => { used[used.length] = name; return action(...given) };
      names.forEach((name, i) => { globalThis[name] = new RealProxy(reals[i], { apply: note(name, apply), construct: note(name, construct) }) });
      patch('./early.js', 'id', () => 1).restore();
      explain('./dep.js', 'id');
      try { patch('./dep.js', 'ib') } catch {}
      mockFn().mock.snapshotArguments()(...args);
      patch.module('./dep.js', { id: () => 'fake' });
      const seen = (await fresh('./sut.js')).get().slice(0, 4);
      restoreAll();
      names.forEach((name, i) => { globalThis[name] = reals[i] });
      console.log(seen, used.join())`,
  });
  assert.equal(p.node([...hook, 'main.js']).stdout, 'fake \n');
});

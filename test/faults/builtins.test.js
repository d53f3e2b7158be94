import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project } from '../support/project.js';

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

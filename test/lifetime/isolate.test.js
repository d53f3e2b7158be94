import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as tick } from 'node:timers/promises';
import { fresh, isolate, patch, restoreAll, spy } from 'mockhook';
import { project } from '../support/project.js';

const p = project({
  'dep.js': `export function id() { return 'real' } export class Kind { name() { return 'real' } }
    export const config = { name: 'real' }, table = new Map([[1, 'real']]), limit = 1; export const own = () => id()`,
  'sut.js': `import { id, Kind, config, table, limit } from './dep.js'; import { arch } from 'node:os';
    export const read = { id: () => id(), kind: () => new Kind().name(), config: () => config.name, table: () => table.get(1),
      arch: () => arch() === process.arch ? 'real' : arch(), date: () => Date.now() > 1e9 ? 'real' : Date.now(), limit: () => limit };
    export const early = id()`,
});
const [dep, { read }] = await Promise.all(['dep.js', 'sut.js'].map(p.load));
const object = { plain: 'real', method: () => 'real' };

for (const [kind, [apply, look]] of Object.entries({
  'an import': [(value) => patch(p.url('sut.js'), 'id', () => value), read.id],
  'a function at its definition': [(value) => patch(dep, 'id', () => value), dep.own],
  'a class at its definition': [(value) => patch(dep, 'Kind').prototype.name.mock.returns(value), read.kind],
  'an object at its definition': [(value) => patch(dep, 'config', { name: value }), read.config],
  'a Map at its definition': [(value) => patch(dep, 'table', new Map([[1, value]])), read.table],
  'a path from a definition': [(value) => patch(dep, 'Kind.prototype.name', () => value), read.kind],
  'a path from a global': [(value) => patch(p.url('sut.js'), 'Date.now', () => value), read.date],
  'a builtin': [(value) => patch('node:os', 'arch', () => value), read.arch],
  'a plain property': [(value) => patch(object, 'plain', value), () => object.plain],
  'a getter': [(value) => patch.getter(object, 'plain').mock.returns(value), () => object.plain],
  'a spy': [(value) => spy(object, 'method').mock.returns(value), () => object.method()],
})) {
  test(`isolate keeps patches of ${kind} apart`, async () => {
    const before = Object.getOwnPropertyDescriptors(object);
    const under = (value, after) =>
      isolate(async () => {
        apply(value);
        await after;
        return look();
      });
    const outside = tick().then(look);
    const b = under('b', outside);
    assert.deepEqual(await Promise.all([under('a', b), b, outside]), ['a', 'b', 'real']);
    assert.equal(look(), 'real');
    assert.deepEqual(Object.getOwnPropertyDescriptors(object), before);
  });
}

test('isolate nests, sees outer patches, and gives the variable its real value back', () => {
  const { id } = dep;
  const outer = patch(dep, 'id', () => 'outer');
  const seen = isolate(() => {
    const before = read.id();
    patch(dep, 'id', () => 'middle');
    return [before, isolate(() => [read.id(), patch(dep, 'id', () => 'inner') && read.id()]), read.id()];
  });
  assert.deepEqual([seen, read.id()], [['outer', ['middle', 'inner'], 'middle'], 'outer']);
  outer.restore();
  assert.equal(dep.id, id);
});

test('a throw or a rejection passes through, and ends the patches', async () => {
  const failing = () => {
    patch(object, 'plain', 'fake');
    throw new RangeError();
  };
  assert.throws(() => isolate(failing), RangeError);
  await assert.rejects(
    isolate(async () => failing()),
    RangeError,
  );
  assert.equal(Object.getOwnPropertyDescriptor(object, 'plain').value, 'real');
});

test('a fresh copy starts under the patches of its own isolate', async () => {
  const under = (value) => isolate(async () => patch(dep, 'id', () => value) && (await fresh(p.url('sut.js'))).early);
  assert.deepEqual(await Promise.all([under('a'), under('b')]), ['a', 'b']);
});

test('isolate refuses what it cannot confine, and changes nothing', async () => {
  const sealed = Object.seal({ a: 1 });
  for (const action of [
    () => patch.env({ MOCKHOOK_A: '1' }),
    () => patch(process.env, 'PATH', ''),
    () => patch.module(p.url('dep.js'), {}),
    () => patch(dep, 'limit', 2),
    () => patch(dep, 'id', undefined),
    () => patch(sealed, 'a', 2),
  ]) {
    assert.throws(() => isolate(action), { code: 'ERR_MOCKHOOK_NOT_ISOLATED' });
  }
  assert.deepEqual([process.env.MOCKHOOK_A, dep.limit, read.id(), sealed.a], [undefined, 1, 'real', 1]);
  assert.equal(
    isolate(() => patch(p.url('sut.js'), 'limit', 2) && read.limit()),
    2,
  );

  const [late] = isolate(() => [tick().then(() => patch(object, 'plain', 'late'))]);
  await assert.rejects(late, { code: 'ERR_MOCKHOOK_NOT_ISOLATED', message: /after isolate\(\) had ended/ });
});

test('restoreAll spares a running isolate, unless it is called inside', async () => {
  const under = (inside) =>
    isolate(async () => {
      patch(dep, 'id', () => 'fake');
      await tick();
      inside?.();
      await tick();
      return read.id();
    });
  const both = Promise.all([under(), under(restoreAll)]);
  restoreAll();
  assert.deepEqual(await both, ['fake', 'real']);
});

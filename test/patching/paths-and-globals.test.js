import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inspect } from 'node:util';
import { original, patch, spy } from 'mockhook';
import { project } from '../support/project.js';

async function twins(body, files = {}) {
  const p = project({ ...files, 'a.js': body, 'b.js': body });
  return [p.url('a.js'), await p.load('a.js'), await p.load('b.js'), p];
}

const client = {
  'client.js': `export class Client {
      #secret = 'secret'; static #made = 0; static options = Object.freeze({ retries: 3, tags: ['a'] });
      constructor() { Client.#made++; this.greeting = this.send() }
      send() { return 'real' } reveal() { return this.#secret } static count() { return this.#made }
    }
    export const shared = new Client(), table = new Map([[1, 'one']])`,
};

test('a prototype path reaches the instances that one module constructs', async () => {
  const [url, a, b, p] = await twins(
    `import { Client } from './client.js'; export const make = () => new Client(), count = () => Client.count();
     export const isClient = (x) => x instanceof Client, sub = () => new (class extends Client { send() { return super.send() + '!' } })()`,
    client,
  );
  const { Client, shared } = await p.load('client.js');
  const undo = patch(url, 'Client.prototype.send', () => 'fake');
  const made = a.make();
  assert.deepEqual([made.send(), made.greeting, made.reveal(), a.sub().send()], ['fake', 'fake', 'secret', 'fake!']);
  assert.deepEqual([b.make().send(), shared.send(), a.count()], ['real', 'real', 4]);
  assert.deepEqual([made instanceof Client, a.isClient(shared), a.isClient({})], [true, true, false]);
  undo.restore();
  assert.equal(made.send(), 'real');
});

test('a view keeps private fields, internal slots and frozen objects working', async () => {
  const [url, a, b] = await twins(
    `import { Client, shared, table } from './client.js'; export const options = () => Client.options;
     export const use = () => [shared.send(), shared.reveal(), table.get(1), table.size, [...table.keys()], table.has(1)]`,
    client,
  );
  patch(url, 'shared.send', () => 'fake');
  patch(url, 'table.has', () => 'fake');
  patch(url, 'Client.options.retries', 0);
  patch(url, 'Client.options.tags.0', 'z');
  assert.deepEqual(a.use(), ['fake', 'secret', 'one', 1, [1], 'fake']);
  assert.deepEqual(b.use(), ['real', 'secret', 'one', 1, [1], true]);
  assert.equal(JSON.stringify(a.options()), '{"retries":0,"tags":["z"]}');
  assert.match(inspect(a.options()), /retries/);
  assert.equal(a.options(), a.options());
  assert.equal(original(url, 'Client.options.retries'), 3);
});

test('a spy on a path calls the real method on the real object', async () => {
  const [url, a, , p] = await twins(
    `import { shared } from './client.js'; export const use = () => shared.reveal()`,
    client,
  );
  const reveal = spy(url, 'shared.reveal');
  assert.equal(a.use(), 'secret');
  reveal.mock.assertCalledOn((await p.load('client.js')).shared);
});

test('a later patch of a name hides earlier paths, and a later path goes into it', async () => {
  const [url, a] = await twins(`import os from 'node:os'; export const get = () => [os.arch(), os.type()].join()`);
  patch(url, 'os.arch', () => 'early');
  const whole = patch(url, 'os', { arch: () => 'whole', type: () => 'whole' });
  assert.equal(a.get(), 'whole,whole');
  patch(url, 'os.type', () => 'late');
  assert.equal(a.get(), 'whole,late');
  whole.restore();
  assert.equal(a.get(), 'early,late');
});

const globals = ['fetch', 'Date', 'process', 'console', 'crypto', 'performance'];
const timers = ['Timeout', 'Interval', 'Immediate'].flatMap((kind) => [`set${kind}`, `clear${kind}`]);

for (const name of [...globals, ...timers]) {
  test(`the global ${name} is patched for one module`, async () => {
    const [url, a, b] = await twins(`export const get = () => ${name}`);
    const undo = patch(url, name, 'fake');
    assert.deepEqual([a.get(), b.get(), original(url, name)], ['fake', globalThis[name], globalThis[name]]);
    undo.restore();
    assert.equal(a.get(), globalThis[name]);
  });
}

test('a path from a global leaves the rest of it working', async () => {
  const [url, a, b] =
    await twins(`export const now = () => Date.now(), epoch = () => new Date(0), isDate = (x) => x instanceof Date;
    export const env = () => [process.env.MOCKHOOK_UNSET, typeof process.cwd(), typeof process.hrtime.bigint()];
    export const id = () => [crypto.randomUUID(), crypto.getRandomValues(new Uint8Array(2)).length]`);
  patch(url, 'Date.now', () => 7);
  patch(url, 'process.env.MOCKHOOK_UNSET', 'set', { create: true });
  patch(url, 'crypto.randomUUID', () => 'id');
  assert.deepEqual([a.now(), a.epoch(), a.isDate(new Date())], [7, new Date(0), true]);
  assert.deepEqual(
    [a.env(), a.id()],
    [
      ['set', 'string', 'bigint'],
      ['id', 2],
    ],
  );
  assert.ok(b.now() > 7 && process.env.MOCKHOOK_UNSET === undefined);
});

test('a global that does not exist can be patched, once it is listed', async () => {
  const [url, a, b] = await twins('export const get = () => typeof window === "undefined" ? "none" : window.name', {
    'package.json': { type: 'module', mockhook: { globals: ['window'] } },
  });
  patch(url, 'window', { name: 'fake' });
  assert.deepEqual([a.get(), b.get()], ['fake', 'none']);
});

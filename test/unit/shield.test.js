import assert from 'node:assert/strict';
import { test } from 'node:test';

const { shield } = globalThis[Symbol.for('mockhook')];

test('what waits for the shield runs in order, with the real builtins, and before the code that raises it', (t) => {
  const [seen, { parse }] = [[], JSON];
  t.mock.method(JSON, 'parse');
  for (const name of ['a', 'b']) shield.runWhenUp(() => seen.push(`${name} ${JSON.parse === parse}`));
  assert.deepEqual(seen, []);
  shield.run(() => seen.push('c'));
  assert.deepEqual(seen, ['a true', 'b true', 'c']);
});

test('no more than 500 actions wait', () => {
  const done = [];
  for (let n = 0; n < 2000; n++) shield.runWhenUp(() => done.push(n));
  assert.ok(done.length >= 1500 && done.every((n, at) => n === at));
});

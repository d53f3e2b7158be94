// A module that is made to be missing, and a module's `import.meta`.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fresh, patch } from 'mockhook';
import { project } from '../support/project.js';
import { scenario } from '../support/scenario.js';

test('a missing module fails with the errors that Node gives once it is really gone', () => {
  const p = project({
    'extra.cjs': '',
    'node_modules/@scope/extra/index.js': '',
    'app.js': `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);
      const show = (error) => console.log(error.code, error.message);
      export async function attempt() { for (const id of ['./extra.cjs', '@scope/extra']) {
        await import(id).then(() => console.log('imported'), show);
        try { require(id); console.log('required') } catch (error) { show(error) }
        try { require.resolve(id); console.log('found') } catch (error) { show(error) } } }`,
    'main.js': `import { patch, restoreAll } from 'mockhook'; import { attempt } from './app.js';
      patch.module('./extra.cjs', null); patch.module('@scope/extra', null); await attempt();
      restoreAll(); console.log('restored'); await attempt()`,
    'gone.js': `import { rmSync } from 'node:fs'; import { attempt } from './app.js';
      for (const path of ['extra.cjs', 'node_modules/@scope']) rmSync(path, { recursive: true }); await attempt()`,
  });
  const [patched, restored] = p.run().split('restored\n');
  assert.equal(restored, 'imported\nrequired\nfound\n'.repeat(2));
  assert.equal(patched, p.node(['gone.js']).output);
});

test('making a module missing is reported only where it came too late', () => {
  const files = {
    'early.js': 'export const v = 1',
    'late.js': 'export const v = 1',
    'app.js': `import './early.js'; import './late.js'; export const load = () => import('./late.js')`,
  };
  const { said } = scenario(
    files,
    `import './app.js'; it('t', () => { patch.module('./early.js', null);
      patch.module('./late.js', null) })`,
  );
  assert.equal(said.length, 1);
  assert.match(said[0], /early\.js missing .* had no effect: app\.js had imported it already.*\n.*reload/);
});

test("import.meta is a path in one module, and a fresh copy has its original's URL", async () => {
  const p = project({
    'other.js': 'export const mode = () => import.meta.env?.MODE',
    'app.js': 'export const url = import.meta.url, mode = () => import.meta.env?.MODE, here = () => import.meta.url',
  });
  const [app, other] = [await p.load('app.js'), await p.load('other.js')];
  assert.throws(() => patch(p.url('app.js'), 'import.meta.env', {}), { code: 'ERR_MOCKHOOK_NO_SUCH_NAME' });
  assert.throws(() => patch(p.url('app.js'), 'import.meta', {}), /Patch one of its members/);
  const env = patch(p.url('app.js'), 'import.meta.env', { MODE: 'test' }, { create: true });
  const copy = await fresh(p.url('app.js'));
  assert.deepEqual([app.mode(), copy.mode(), other.mode(), copy.url], ['test', 'test', undefined, p.url('app.js')]);
  env.restore();
  patch(p.url('app.js'), 'import.meta.url', 'file:///elsewhere.js');
  assert.deepEqual(
    [app.mode(), app.here(), (await fresh(p.url('app.js'))).url],
    [undefined, 'file:///elsewhere.js', 'file:///elsewhere.js'],
  );
});

test('a patch of import.meta that was read at import time is reported', () => {
  const { said } = scenario(
    { 'app.js': 'const here = import.meta.url; export const get = () => here' },
    `import { get } from './app.js'; it('t', () => { patch('./app.js', 'import.meta.url', 'x'); get() })`,
  );
  assert.match(said.join(), /only lookup, app\.js:1, ran at import time/);
});

// Windows ignores the letter case of paths and of environment variables, and writes paths with backslashes.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { onWindows } from '../support/platforms.js';
import { attempting, project } from '../support/project.js';
import { scenario } from '../support/scenario.js';

const shop = {
  'src/gateway.js': `export function charge() { return 'real' }`,
  'src/app.js': `import { charge } from './gateway.js'; export const pay = () => charge()`,
};

describe('letter case', onWindows, () => {
  test('an import in another case is reported', () => {
    const { seen, said } = scenario(
      { ...shop, 'src/app.js': shop['src/app.js'].replace('gateway', 'Gateway') },
      `import './src/gateway.js'; import { pay } from './src/app.js';
      it('t', () => { patch('./src/gateway.js', 'charge', () => 'fake'); see(pay()) })`,
    );
    assert.deepEqual([seen, said.length], ['real', 1]);
    assert.match(said[0], /src\/Gateway\.js/);
  });

  test('a target in another case is reported', () => {
    const { seen, said } = scenario(
      shop,
      `import { pay } from './src/app.js'; it('t', () => { patch('./SRC/gateway.js', 'charge', () => 'fake'); see(pay()) })`,
    );
    assert.deepEqual([seen, said.length], ['real', 1]);
    assert.match(said[0], /src\/gateway\.js/);
  });

  test('exclude ignores it, in a folder, a glob and a negation', () => {
    const names = ['Vendor/a.js', 'src/B.Gen.js', 'Vendor/Ours.js', 'src/c.js'];
    const p = project({
      'package.json': { type: 'module', mockhook: { exclude: ['vendor', 'SRC\\*.gen.js', '!VENDOR/ours.js'] } },
      ...Object.fromEntries(names.map((name) => [name, `const inner = () => 1; export const outer = () => inner()`])),
      'main.js': `${attempting}
        for (const name of ${JSON.stringify(names)}) { const { outer } = await import('./' + name); attempt(() => (patch('./' + name, 'inner'), outer())) }`,
    });
    assert.deepEqual(p.run().match(/^ok$|(?<=^ERR_MOCKHOOK_NOT_PATCHABLE.*)(?:vendor|SRC.+?gen\.js)/gm), [
      'vendor',
      String.raw`SRC\\*.gen.js`,
      'ok',
      'ok',
    ]);
  });
});

describe('environment variables', onWindows, () => {
  const run = (body) =>
    scenario(
      { 'app.js': `export const read = () => process.env.Shop_Mode` },
      `import { read } from './app.js';
      const show = () => see(Object.entries(process.env).filter(([name]) => /^shop_/i.test(name)).join(';').replaceAll(',', '='));
      it('t', () => { ${body}; show(); read() }); it('afterwards', show)`,
      { env: { Shop_Mode: 'real' } },
    );

  for (const [body, during] of [
    [`patch.env({ SHOP_MODE: 'fake' })`, 'Shop_Mode=fake'],
    [`patch.env({ SHOP_MODE: undefined })`, ''],
    [`patch(process.env, 'SHOP_MODE', undefined)`, ''],
    [`patch.env({ SHOP_MODE: undefined }); patch.env({ shop_mode: 'fake' })`, 'Shop_Mode=fake'],
    [`const first = patch.env({ SHOP_MODE: 'a' }); patch.env({ shop_mode: 'b' }); first.restore()`, 'Shop_Mode=b'],
  ]) {
    test(`keep their spelling under ${body}`, () => {
      const { seen, said } = run(body);
      assert.deepEqual([seen, said], [`${during},Shop_Mode=real`, []]);
    });
  }

  test('a patch counts as seen where the code reads another spelling', () => {
    const { seen, said } = scenario(
      { 'app.js': `export const early = process.env.SHOP_MODE, read = () => process.env.shop_mode` },
      `import { read } from './app.js'; it('t', () => { patch.env({ SHOP_MODE: 'fake' }); see(read()) })`,
    );
    assert.deepEqual([seen, said], ['fake', []]);
  });
});

describe('backslashes', onWindows, () => {
  test('in a relative path', () => {
    const p = project({
      ...shop,
      'src/old.cjs': `const inner = () => 'real'; exports.outer = () => inner()`,
      'main.js': String.raw`${attempting} import esmock from 'mockhook/esmock'; import { pay } from './src/app.js';
        patch('.\\src\\gateway.js', 'charge', () => 'patched'); console.log(pay()); restoreAll();
        patch.module('.\\src\\gateway.js', { charge: () => 'stood in' }); console.log(pay()); restoreAll();
        console.log((await fresh('.\\src\\app.js')).pay());
        console.log((await esmock('.\\src\\app.js', { '.\\src\\gateway.js': { charge: () => 'mocked' } })).pay())`,
      'main.cjs': String.raw`const { patch, restoreAll } = require('mockhook'), { outer } = require('./src/old.cjs');
        patch('.\\src\\old.cjs', 'inner', () => 'patched'); console.log(outer()); restoreAll();
        patch.module('.\\src\\none.cjs', { a: 'stood in' }); console.log(require('./src/none.cjs').a, require('.\\src\\none.cjs').a)`,
    });
    assert.equal(p.run(), 'patched\nstood in\nreal\nmocked\n');
    assert.equal(p.run('main.cjs'), 'patched\nstood in stood in\n');
  });
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { original, patch, restoreAll } from 'mockhook';
import { project } from '../support/project.js';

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

import { compare, hook, reportMemory, runOnce, workspace } from './measure.js';
import { application } from './suite.js';

const range = (count) => Array.from({ length: count }, (_, index) => index);

/** `count` modules behind one barrel of as many names. Each reads an import as it loads. */
function manyModules(count) {
  const modules = range(count).map((n) => [
    `many/m${n}.js`,
    `import { base } from './base.js';\nconst offset = base(${n});\nexport function f${n}(x) {\n  return base(x) + offset;\n}\n`,
  ]);
  return {
    ...Object.fromEntries(modules),
    'many/base.js': 'export const base = (x) => x + 1;',
    'many/index.js': range(count)
      .map((n) => `export { f${n} } from './m${n}.js';`)
      .join('\n'),
  };
}

function largeFile(megabytes) {
  const unit = (n) =>
    `export function f${n}(rows, limit = ${n}) {\n  const kept = rows.filter((row) => base(row.amount) > limit);\n` +
    `  if (kept.length === 0) throw new RangeError('no row is above ' + limit);\n  return { at: Date.now(), sum: kept.reduce((sum, row) => sum + base(row.amount), 0) };\n}\n`;
  const units = range(Math.round((megabytes * 1e6) / unit(10_000).length)).map(unit);
  return {
    'base.js': 'export const base = (x) => x + 1;',
    'large.js': `import { base } from './base.js';\n${units.join('')}`,
  };
}

export function scale() {
  for (const [title, files, entry] of [
    ['1,000 modules behind a barrel', manyModules(1000), 'many/index.js'],
    ['10,000 modules behind a barrel', manyModules(10_000), 'many/index.js'],
    ['One file of 1 MB', largeFile(1), 'large.js'],
    ['One file of 10 MB', largeFile(10), 'large.js'],
  ]) {
    const dir = workspace('scale', { ...files, 'main.js': `import './${entry}'; ${reportMemory}` });
    const commands = {
      'plain Node': { args: ['main.js'] },
      'mockhook, warm cache': { args: [...hook, 'main.js'] },
      'mockhook, empty cache': { args: [...hook, 'main.js'], cold: true },
    };
    compare(title, dir, commands, { rounds: 5 });
  }
}

export function fullDisk() {
  const dir = workspace('full-disk', {
    ...manyModules(1000),
    'half.js': range(500)
      .map((n) => `import './many/m${n}.js';`)
      .join('\n'),
    'main.js': `import './many/index.js'; ${reportMemory}`,
    'full.cjs': `require('node:fs').writeFileSync = () => { throw new Error('ENOSPC') }`,
  });
  runOnce(dir, { args: [...hook, 'half.js'] });
  const args = ['--require', './full.cjs', ...hook, 'main.js'];
  const commands = { 'an empty cache': { args, cold: true }, 'a cache that holds half of them': { args } };
  compare('1,000 modules, and a cache that cannot be written', dir, commands, { rounds: 5 });
}

export function patching() {
  const timed = (setUp, count, once) => `import assert from 'node:assert'; ${setUp}
    const run = async (count) => { for (let n = 0; n < count; n++) { ${once} } };
    await run(Number(process.argv[2])); const start = performance.now(); await run(${count});
    console.log('took', (performance.now() - start) * 1000 / ${count})`;
  const ours = (module, name, imports = '') =>
    timed(
      `import { patch } from 'mockhook'; import { handle } from './src/route0.js'; ${imports}`,
      20_000,
      `const undo = patch('${module}', '${name}', () => n); assert.equal(handle(0), ${name === 'load' ? 'n + 1' : 1}); undo.restore();`,
    );
  const many = `import './many/index.js';`;
  const scripts = {
    "mockhook, an importer's patch": ours('./src/service0.js', 'load'),
    "an importer's, with 10,000 modules loaded": ours('./src/service0.js', 'load', many),
    "mockhook, a definition's patch": ours('./src/store0.js', 'load'),
    "a definition's, with 10,000 modules loaded": ours('./src/store0.js', 'load', many),
    "mockhook, a builtin's patch": ours('node:os', 'hostname'),
    "a builtin's, with 10,000 modules loaded": ours('node:os', 'hostname', many),
  };
  const names = Object.keys(scripts);
  const dir = workspace('patching', {
    ...application(),
    ...manyModules(10_000),
    ...Object.fromEntries(names.map((name, index) => [`${index}.js`, scripts[name]])),
    'esmock.js': timed(
      `import esmock from 'esmock';`,
      200,
      `const { handle } = await esmock.strict('./src/route0.js', {}, { './src/store0.js': { load: () => n } }); assert.equal(handle(0), n + 1);`,
    ),
  });
  for (const [title, warmUpCount] of [
    ['A patch, a call and the restore', 2000],
    ['The same, once V8 has optimised the code', 60_000],
  ]) {
    const commands = Object.fromEntries(
      names.map((name, index) => [name, { args: [...hook, `${index}.js`, `${warmUpCount}`] }]),
    );
    commands['an esmock re-import'] = { args: ['esmock.js', `${warmUpCount / 100}`] };
    compare(title, dir, commands, { rounds: 7, unit: 'µs' });
  }
}

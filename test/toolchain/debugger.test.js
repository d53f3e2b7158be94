// What a debugger gets through the inspector protocol, and what V8 says of rewritten text.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { hook, project } from '../support/project.js';

const APP = {
  js: `import { double } from './dep.cjs';\nexport function run(n) {\n  debugger;\n  return double(n) + Date.now() * 0;\n}\n`,
  cjs: `const { double } = require('./dep.cjs');\nexports.run = function (n) {\n  debugger;\n  return double(n) + Date.now() * 0;\n}`,
};

// Steps into everything from the `debugger` statement on, and notes each stop and each script's map.
const stepper = (
  file,
) => `import { Session } from 'node:inspector'; import { patch } from 'mockhook'; import { run } from './${file}';
  const session = new Session(), scripts = {}, stops = []; session.connect();
  session.on('Debugger.scriptParsed', ({ params }) => { scripts[params.scriptId] = { url: params.url, map: params.sourceMapURL } });
  session.on('Debugger.paused', ({ params: { callFrames } }) => {
    const isInside = callFrames.some((frame) => frame.functionName.endsWith('run') && frame.url !== undefined && scripts[frame.location.scriptId].url.endsWith('${file}'));
    if (isInside) stops.push(callFrames[0].location);
    session.post(isInside ? 'Debugger.stepInto' : 'Debugger.resume');
  });
  patch('./${file}', 'Date', { now: Math.random });
  session.post('Debugger.enable'); run(1); session.disconnect();
  console.log(JSON.stringify(stops.map((stop) => ({ ...stop, ...scripts[stop.scriptId] }))))`;

function mapOf({ url, map }) {
  const location = new URL(map, url.startsWith('file:') ? url : pathToFileURL(url));
  return JSON.parse(location.protocol === 'data:' ? Buffer.from(map.split(',')[1], 'base64') : readFileSync(location));
}

for (const [extension, source] of Object.entries(APP)) {
  test(`with the inspector on, a debugger shows the source of .${extension} and has all of our code on its ignore list`, () => {
    const file = `app.${extension}`;
    const p = project({ [file]: source, 'dep.cjs': 'exports.double = (n) => n * 2;', 'main.js': stepper(file) });
    const stops = JSON.parse(p.node(['--inspect=127.0.0.1:0', ...hook, 'main.js']).stdout);
    const shown = stops
      .filter(({ url }) => url && !url.startsWith('node:') && !url.includes('mockhook:'))
      .flatMap((stop) => {
        const map = mapOf(stop);
        const { originalSource, originalLine } = new SourceMap(map).findEntry(stop.lineNumber, stop.columnNumber);
        const index = map.sources.indexOf(originalSource);
        return map.ignoreList.includes(index) ? [] : map.sourcesContent[index].split('\n')[originalLine].trim();
      });
    assert.ok(stops.length > shown.length + 10);
    assert.deepEqual(
      [...new Set(shown)],
      ['debugger;', 'return double(n) + Date.now() * 0;', 'exports.double = (n) => n * 2;'],
    );
  });
}

test('modules that load after inspector.open() get a map too', () => {
  const p = project({
    'app.cjs': APP.cjs,
    'dep.cjs': '',
    'main.cjs': `const inspector = require('node:inspector'), session = new inspector.Session(); inspector.open(0, '127.0.0.1'); session.connect();
      session.on('Debugger.scriptParsed', ({ params }) => params.url.endsWith('app.cjs') && console.log(params.sourceMapURL));
      session.post('Debugger.enable'); require('./app.cjs'); session.disconnect()`,
  });
  const map = p.node([...hook, 'main.cjs']).stdout.trim();
  assert.equal(mapOf({ url: p.url('app.cjs'), map }).sourcesContent[0], APP.cjs);
});

test('iterating over an import that cannot be iterated blames no function', () => {
  const p = project({
    'dep.js': 'export const count = 1',
    'main.js': `import { count } from './dep.js';
      for (const attempt of [() => { for (const each of count); }, () => [...count], () => (function* () { yield* count })().next()])
        try { attempt() } catch (error) { console.log(error.message) }`,
  });
  const [loop, spread, delegation] = p.run().split('\n');
  assert.deepEqual([loop, spread], Array(2).fill('[count$][0] is not iterable'));
  assert.match(delegation, /is not iterable/);
});

// Compiled, never run. Each line after a directive must be an error, and every other line must not be.
import esmock, { type Options, strict } from 'mockhook/esmock';
import proxyquire from 'mockhook/proxyquire';
import rewire from 'mockhook/rewire';

type Counter = { count(): number };
const options: Options = { isModuleNotFoundError: false };

(await esmock('./a.js', { os: { EOL: '' } })).anything();
(await strict.p<Counter>('./a.js', import.meta.url, {}, {}, options)).count().toFixed();
// @ts-expect-error
(await esmock<Counter>('./a.js')).other();
// @ts-expect-error
await esmock('./a.js', {}, {}, { strcit: true });

proxyquire.noCallThru().load<Counter>('./a', { os: null }).count().toFixed();
// @ts-expect-error
proxyquire('./a');

const rewired = rewire<Counter>('./a');
rewired.__set__('limit', rewired.__get__<number>('limit') + 1)();
rewired.__with__({ limit: 2 })(rewired.count).toFixed();
// @ts-expect-error
rewired.__set__('limit');

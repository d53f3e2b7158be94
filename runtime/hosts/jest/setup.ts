// jest's set-up file, where no other needs the host. Our test runner then runs the host, which it has compiled once for all
// test files, and gives it this sandbox's `require`.

import { SANDBOX_REQUIRE_KEY } from '../../contract/linkage.js';

Object.defineProperty(globalThis, SANDBOX_REQUIRE_KEY, { value: require, configurable: true });

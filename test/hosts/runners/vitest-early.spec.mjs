// As with a setup file: the timers are fake before the package loads.
import { vi } from 'vitest';

vi.useFakeTimers();
const { default: suite } = await import('./suite.cjs');
suite(vi);

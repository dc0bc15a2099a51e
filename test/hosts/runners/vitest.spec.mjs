import { vi } from 'vitest';
import suite from './suite.cjs';

suite(vi);

// As with `enableGlobally`: the timers are fake before the package loads.
jest.useFakeTimers();
require('./suite.cjs')(jest);

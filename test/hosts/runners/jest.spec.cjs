require('./suite.cjs')(jest);

import { describeOnDatabase, startMysql } from '../support/databases.mjs';
import { FULL } from '../support/util.mjs';
import { behavesAsMysql } from './mysql.mjs';

const program = 'mysql-server';
const mysql = { name: 'mysql', program, start: () => startMysql({ program }) };

if (FULL)
  describeOnDatabase(mysql, 'the store on MySQL 8', (database) => behavesAsMysql(database, { full: false }));

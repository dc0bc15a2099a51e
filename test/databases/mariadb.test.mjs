import { DATABASES, describeOnDatabase } from '../support/databases.mjs';
import { outlivesFaults } from './common.mjs';
import { behavesAsMysql, own } from './mysql.mjs';
import { holdsAcrossProcesses } from './processes.mjs';

describeOnDatabase(DATABASES.mysql, 'the store on MariaDB', (database) => {
  behavesAsMysql(database);
  holdsAcrossProcesses(database);
  outlivesFaults(database, own);
});

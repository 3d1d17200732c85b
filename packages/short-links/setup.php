<?php
// Makes the tables and sets the owner's password. Run it again to replace a forgotten one:
//   OWNER_PASSWORD=… php setup.php
declare(strict_types=1);

require __DIR__ . '/src/database.php';
require __DIR__ . '/src/owner.php';

try {
    $password = (string) getenv('OWNER_PASSWORD');
    if (strlen($password) < 12) {
        throw new RuntimeException('OWNER_PASSWORD must have at least 12 characters.');
    }
    $db = connect();
    createTables($db);
    setPassword($db, $password);
    echo "The tables are ready, and the password is set.\n";
} catch (Throwable $error) {
    fwrite(STDERR, $error->getMessage() . "\n");
    exit(1);
}

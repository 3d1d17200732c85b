<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title><?= escape($title ?? 'Short Links') ?></title>
  <link rel="stylesheet" href="<?= escape(home()) ?>style.css">
</head>
<body>
  <main class="<?= escape($view) ?>">
    <?php require __DIR__ . "/$view.php" ?>
  </main>
</body>
</html>

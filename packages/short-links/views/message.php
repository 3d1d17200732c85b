<h1><?= escape($title) ?></h1>
<p class="muted"><?= escape($text) ?></p>

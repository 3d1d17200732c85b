<header>
  <h1>Short Links</h1>
  <form method="post">
    <input type="hidden" name="token" value="<?= escape($token) ?>">
    <button name="action" value="sign-out">Sign out</button>
  </form>
</header>

<form method="post" class="card">
  <?php if ($error): ?><p class="error" role="alert"><?= escape($error) ?></p><?php endif ?>
  <input type="hidden" name="token" value="<?= escape($token) ?>">
  <label class="wide">Long address
    <input type="url" name="url" value="<?= escape($form['url']) ?>" placeholder="https://" required autofocus>
  </label>
  <label>Short name <input name="name" value="<?= escape($form['name']) ?>" placeholder="Random" maxlength="40"></label>
  <button name="action" value="add" class="primary">Shorten</button>
</form>

<?php if (!$links): ?>
  <p class="muted">No links yet. Paste a long address above to make the first.</p>
<?php endif ?>
<ul>
  <?php foreach ($links as $link): ?>
    <li>
      <div>
        <a href="<?= escape(home() . $link['name']) ?>"><?= escape(($_SERVER['HTTP_HOST'] ?? '') . home() . $link['name']) ?></a>
        <p class="muted"><?= escape($link['url']) ?></p>
      </div>
      <span class="muted"><?= escape($link['visits']) ?> <?= $link['visits'] == 1 ? 'visit' : 'visits' ?></span>
      <details>
        <summary aria-label="Delete <?= escape($link['name']) ?>">Delete</summary>
        <form method="post">
          <input type="hidden" name="token" value="<?= escape($token) ?>">
          <input type="hidden" name="link" value="<?= escape($link['name']) ?>">
          <button name="action" value="delete" class="danger">Delete for good</button>
        </form>
      </details>
    </li>
  <?php endforeach ?>
</ul>
<nav aria-label="Pages">
  <?php if ($page > 1): ?><a href="?page=<?= $page - 1 ?>">Newer</a><?php endif ?>
  <?php if ($page < $pages): ?><a href="?page=<?= $page + 1 ?>">Older</a><?php endif ?>
</nav>

<?php
// A PHP page needs no x bit and no configuration.
session_start(['cookie_httponly' => true, 'cookie_samesite' => 'Lax']);
$_SESSION['notes'] ??= [];

if ($_SERVER['REQUEST_METHOD'] === 'POST') {
    $note = trim((string) filter_input(INPUT_POST, 'note'));
    if ($note !== '') {
        array_unshift($_SESSION['notes'], $note);
    }
    // Redirect, so that reloading the page does not post the note again.
    header('Location: notes.php', true, 303);
    exit;
}
?>
<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>Notes</title>
    <link rel="stylesheet" href="style.css">
  </head>
  <body>
    <a href="./">Examples</a>
    <h1>Notes</h1>
    <form method="post">
      <input name="note" aria-label="Note" placeholder="Something to remember" required>
      <button type="submit">Keep</button>
    </form>
    <ul>
      <?php foreach ($_SESSION['notes'] as $note): ?>
        <li><?= htmlspecialchars($note) ?></li>
      <?php endforeach ?>
    </ul>
  </body>
</html>

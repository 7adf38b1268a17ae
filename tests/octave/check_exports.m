% Verifies the files that tests/octave/check has exported into the current folder.
1;

% Reads a real general Matrix Market file, which Octave cannot do by itself.
function A = read_mtx(name)
  text = fileread(name);
  numbers = sscanf(regexprep(text, '%[^\n]*\n', ''), '%f');
  if isempty(strfind(text, 'coordinate'))
    A = reshape(numbers(3:end), numbers(1), numbers(2));
  else
    entries = reshape(numbers(4:end), 3, numbers(3));
    A = sparse(entries(1, :), entries(2, :), entries(3, :), numbers(1), numbers(2));
  end
end

files = glob('*.step.mat');
assert(numel(files), 9);
worst = 0;
for file = files'
  name = strrep(file{1}, '.step.mat', '');
  [A, b, x] = deal(read_mtx([name '.A.mtx']), read_mtx([name '.b.mtx']), read_mtx([name '.x.mtx']));
  binary = load(file{1});
  assert(issparse(binary.matA) && isequal({binary.matA, binary.rhs, binary.step}, {A, b, x}));
  assert(A \ b, x, 1e-12);
  worst = max(worst, norm(A \ b - x, Inf));
end

% The American step solves its complementarity problem.
put = load('put.mat');
assert(min(put.matA * put.step - put.rhs, put.step - put.obstacle), zeros(41, 1), 1e-12);

% The two formats hold the same surface, and its middle node today is the script's price.
surface = load('surface.mat');
assert(size(surface.value), [51, 41]);
assert(islogical(surface.exercised) && any(surface.exercised(1, :)));
assert(surface.value(1, 21), 6.05305649720108, 1e-9);
by_rows = @(M) reshape(M', [], 1);
rows = [kron(surface.time, ones(41, 1)), by_rows(surface.spot), by_rows(surface.value), ...
        by_rows(surface.exercised)];
assert(csvread('surface.csv', 1, 0), rows);
assert(csvread('curve.csv', 1, 0), rows(1:41, :));
assert(csvread('exercised.csv', 1, 0), rows(rows(:, 4) == 1, :));
assert(load('curve.mat').value, surface.value(1, :));

printf('Octave loads the exports, and its backslash gives our step to %.1e\n', worst);

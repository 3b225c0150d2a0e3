title: Nested Group Testing
author: the nested-group-testing contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns:
  [_build, ".*", "**/.ipynb_checkpoints", venv, analysis, dist, docs, notebooks, runs, tests, README.md]

execute:
  # A cache would keep stale outputs when only the package has changed.
  execute_notebooks: force
  timeout: 300
  stderr_output: error

# Set the address once the repository is published. That adds the Binder and source buttons.
repository:
  url: ""
  branch: main

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: nested-group-testing.tex

bibtex_bibfiles: [book/references.bib]

html:
  favicon: book/_static/favicon.svg
  extra_footer: >-
    <p>An independent companion to a paper by Yaakov Malinovsky and Paul S. Albert.
    They did not write it and have not reviewed it.</p>

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
    - analysis.publish.site
    - analysis.classroom.assign.downloads
  config:
    language: en
    nb_execution_raise_on_error: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    myst_heading_anchors: 3
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    # Types are named in words, and there is no outside inventory to link them to.
    nitpick_ignore_regex: [["py:(class|obj)", ".*"]]
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany,oneside
      figure_align: H
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
      makeindex: ""
      printindex: ""
      preamble: |
        \usepackage{adjustbox,array,booktabs,caption,longtable}
        % Only the chapters number their figures.
        \captionsetup[figure]{labelformat=empty}
        % Or the lower half of a solution's last code block may hang over the footer.
        \splitmaxdepth=\maxdepth
        % The list goes on under the Bibliography page's own heading.
        \renewenvironment{sphinxthebibliography}[1]
          {\renewcommand{\chapter}[2]{}\begin{thebibliography}{#1}}{\end{thebibliography}}
    # The title is then "Solution" alone. A link to the exercise there would swallow the click.
    exercise_style: solution_follow_exercise
    html_context:
      default_mode: auto
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_theme_options:
      # Without this the menu does not open on a phone, and search shows twice.
      navbar_persistent: []
